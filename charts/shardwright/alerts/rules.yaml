# A plain Prometheus rule file, which the chart wraps in a PrometheusRule. Each `max by` drops the labels of the
# controller's pod, so that a change of leader does not make a new alert.
groups:
  - name: shardwright
    rules:
      - alert: ShardwrightNoLeader
        expr: |-
          max by (namespace, job) (max_over_time(shardwright_leader[1h]))
            unless max by (namespace, job) (shardwright_leader == 1)
            or absent_over_time(shardwright_leader[1h])
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: No Shardwright controller leads
          description: No policy is enforced, and a shrink that blocks writes goes on blocking them.
          runbook: docs/metrics-and-alerts.md#shardwrightnoleader

      - alert: ShardwrightClusterUnreachable
        expr: max by (namespace, cluster) (shardwright_cluster_reachable) == 0
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: Shardwright can't reach a search cluster
          description: SearchCluster {{ $labels.namespace }}/{{ $labels.cluster }} has been out of reach for 10 minutes.
          runbook: docs/metrics-and-alerts.md#shardwrightclusterunreachable

      - alert: ShardwrightShrinkStalled
        expr: max by (namespace, cluster, request, index, reason) (shardwright_shrink_stalled_seconds) > 15 * 60
        labels: { severity: warning }
        annotations:
          summary: A shrink can't go on
          description: ShrinkRequest {{ $labels.namespace }}/{{ $labels.request }} is stalled ({{ $labels.reason }}).
          runbook: docs/metrics-and-alerts.md#shardwrightshrinkstalled

      - alert: ShardwrightShrinkFailed
        expr: |-
          time() - max by (namespace, cluster, request, index, reason) (shardwright_shrink_failed_timestamp_seconds)
            < 24 * 3600
        labels: { severity: warning }
        annotations:
          summary: A shrink failed
          description: ShrinkRequest {{ $labels.namespace }}/{{ $labels.request }} failed ({{ $labels.reason }}).
          runbook: docs/metrics-and-alerts.md#shardwrightshrinkfailed

      - alert: ShardwrightIndexBlockedTooLong
        expr: max by (namespace, cluster, request, index) (shardwright_shrink_write_blocked_seconds) > 3600
        labels: { severity: warning }
        annotations:
          summary: A shrink has blocked writes for over an hour
          description: >-
            ShrinkRequest {{ $labels.namespace }}/{{ $labels.request }} has blocked writes to {{ $labels.index }}
            for {{ $value | humanizeDuration }}.
          runbook: docs/metrics-and-alerts.md#shardwrightindexblockedtoolong

      - alert: ShardwrightFieldLimitNear
        expr: |-
          max by (namespace, cluster, policy, index) (shardwright_policy_index_fields / shardwright_policy_index_fields_limit)
            >= 0.9
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: An index is near its field limit
          description: >-
            {{ $labels.index }} in {{ $labels.namespace }}/{{ $labels.cluster }} uses
            {{ $value | humanizePercentage }} of its field limit.
          runbook: docs/metrics-and-alerts.md#shardwrightfieldlimitnear

      - alert: ShardwrightHeapOverBudget
        expr: max by (namespace, cluster) (shardwright_heap_within_budget) == 0
        for: 30m
        labels: { severity: warning }
        annotations:
          summary: A search node is over its heap budget
          description: A node of {{ $labels.namespace }}/{{ $labels.cluster }} holds more than its heap is good for.
          runbook: docs/metrics-and-alerts.md#shardwrightheapoverbudget
