# Keep what the logs cost on any one node within 256 MiB of heap.
apiVersion: shardwright.dev/v1alpha1
kind: IndexPolicy
metadata:
  name: heap-budget
spec:
  cluster: logs
  indices: ["logs-*"]
  heap:
    budget: 256Mi
    # Shrink replaces an idle index with its verified copy, which takes over its name as an alias.
    # Add FreezeMappings to refuse documents with new fields once these two have nothing left to do.
    onExceeded: [ForceMerge, Shrink]
