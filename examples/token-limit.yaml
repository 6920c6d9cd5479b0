# Index at most 10,000 words of any one value, in the indices that exist and in those to come.
apiVersion: shardwright.dev/v1alpha1
kind: IndexPolicy
metadata:
  name: token-limit
spec:
  cluster: logs
  indices: ["articles-*"]
  templates: true
  tokens:
    maxPositions: 10000
    maxTokenLength: 255
    existingIndices: Reopen # a short outage for each index, inside the cluster's maintenance window
