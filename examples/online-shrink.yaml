apiVersion: shardwright.dev/v1alpha1
kind: ShrinkRequest
metadata:
  name: logs-2026-10-online
spec:
  cluster: logs
  index: logs-2026.10
  # With `online: {}` alone, writes are refused in two short pauses, and in more if one is missed.
  online:
    # A snapshot repository that the cluster already has.
    repository: backups
    # At the switch, a write through an alias takes longer, by at most maxPause.
    writes: Wait
    maxPause: 5s
