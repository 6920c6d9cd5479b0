# Keeps the mappings of logs-* from exploding, and shrinks each index once it is a week old and takes no writes.
apiVersion: shardwright.dev/v1alpha1
kind: IndexPolicy
metadata:
  name: logs
spec:
  cluster: logs
  indices: ["logs-*"]
  exclude: ["logs-audit-*"]
  fields:
    total: 1000
    depth: 20
    warnPercent: 80
  shards:
    minSize: 10GB
    maxSize: 50GB
    shrink:
      minAge: 7d
      cutover: Replace
