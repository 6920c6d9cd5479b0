apiVersion: shardwright.dev/v1alpha1
kind: ShrinkRequest
metadata:
  name: logs-2026-10-online
spec:
  cluster: logs
  index: logs-2026.10
  # The index takes writes throughout, but for two pauses of at most this long, and more if one is missed.
  online:
    maxPause: 5s
