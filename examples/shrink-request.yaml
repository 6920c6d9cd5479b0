apiVersion: shardwright.dev/v1alpha1
kind: ShrinkRequest
metadata:
  name: logs-2026-10
spec:
  cluster: logs
  index: logs-2026.10
