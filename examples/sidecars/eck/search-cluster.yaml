apiVersion: shardwright.dev/v1alpha1
kind: SearchCluster
metadata:
  name: logs
spec:
  sidecars:
    podSelector:
      matchLabels:
        elasticsearch.k8s.elastic.co/cluster-name: logs
    tokenSecret: logs-sidecar
