# Where the search cluster is. This one is reached through a gateway on the same machine, as in `npm run demo`.
apiVersion: shardwright.dev/v1alpha1
kind: SearchCluster
metadata:
  name: logs
spec:
  sidecars:
    urls: [http://127.0.0.1:9700]
    tokenSecret: logs-sidecar # key `token`, labelled shardwright.dev/sidecar=true
