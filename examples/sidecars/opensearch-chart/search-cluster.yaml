apiVersion: shardwright.dev/v1alpha1
kind: SearchCluster
metadata:
  name: logs
spec:
  sidecars:
    podSelector:
      matchLabels:
        app.kubernetes.io/name: opensearch
        app.kubernetes.io/instance: logs
    tokenSecret: logs-sidecar
