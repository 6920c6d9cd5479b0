apiVersion: shardwright.dev/v1alpha1
kind: SearchCluster
metadata:
  name: logs
spec:
  sidecars:
    podSelector:
      matchLabels:
        opensearch.org/opensearch-cluster: logs
    tokenSecret: logs-sidecar
