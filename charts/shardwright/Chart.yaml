apiVersion: v2
name: shardwright
description: Shrinks Elasticsearch and OpenSearch indices safely and keeps them within limits
type: application
version: 0.2.0
appVersion: 0.2.0
# The CRDs' validation rules are stable from this version on.
kubeVersion: ">=1.29.0-0"
keywords: [elasticsearch, opensearch, operator, shards]
