# Cases for `promtool test rules`. Each has a series that must fire the alert, and one that must not.
rule_files: [../../charts/shardwright/alerts/rules.yaml]
evaluation_interval: 1m
tests:
  - name: a release without a leader fires, beside one that only changed leader
    interval: 1m
    input_series:
      - { series: 'shardwright_leader{namespace="a", job="c", pod="1"}', values: 1x10 stale }
      - { series: 'shardwright_leader{namespace="a", job="c", pod="2"}', values: 0x12 1x90 }
      - { series: 'shardwright_leader{namespace="b", job="c", pod="1"}', values: 1x10 stale }
    alert_rule_test:
      - { eval_time: 15m, alertname: ShardwrightNoLeader }
      - eval_time: 17m
        alertname: ShardwrightNoLeader
        exp_alerts:
          - exp_labels: { severity: critical, namespace: b, job: c }
            exp_annotations: &no-leader
              summary: No Shardwright controller leads
              description: No policy is enforced, and a shrink that blocks writes goes on blocking them.
              runbook: docs/metrics-and-alerts.md#shardwrightnoleader

  - name: no controller at all fires
    interval: 1m
    alert_rule_test:
      - eval_time: 6m
        alertname: ShardwrightNoLeader
        exp_alerts: [{ exp_labels: { severity: critical }, exp_annotations: *no-leader }]

  - name: a lasting outage fires across a change of leader, and a short one does not
    interval: 1m
    input_series:
      - { series: 'shardwright_cluster_reachable{namespace="a", cluster="lost", pod="1"}', values: 0x5 stale }
      - { series: 'shardwright_cluster_reachable{namespace="a", cluster="lost", pod="2"}', values: _x6 0x10 }
      - { series: 'shardwright_cluster_reachable{namespace="a", cluster="brief"}', values: 1x5 0x10 }
    alert_rule_test:
      - eval_time: 11m
        alertname: ShardwrightClusterUnreachable
        exp_alerts:
          - exp_labels: { severity: warning, namespace: a, cluster: lost }
            exp_annotations:
              summary: Shardwright can't reach a search cluster
              description: SearchCluster a/lost has been out of reach for 10 minutes.
              runbook: docs/metrics-and-alerts.md#shardwrightclusterunreachable

  - name: a stall fires after 15 minutes
    interval: 1m
    input_series:
      - series: shardwright_shrink_stalled_seconds{namespace="a", cluster="c", request="r", index="i", reason="Forbidden"}
        values: 0+60x20
    alert_rule_test:
      - { eval_time: 15m, alertname: ShardwrightShrinkStalled }
      - eval_time: 16m
        alertname: ShardwrightShrinkStalled
        exp_alerts:
          - exp_labels: { severity: warning, namespace: a, cluster: c, request: r, index: i, reason: Forbidden }
            exp_annotations:
              summary: A shrink can't go on
              description: ShrinkRequest a/r is stalled (Forbidden).
              runbook: docs/metrics-and-alerts.md#shardwrightshrinkstalled

  - name: a failure fires for a day
    interval: 1m
    input_series:
      - series: shardwright_shrink_failed_timestamp_seconds{namespace="a", cluster="c", request="r", index="i", reason="TimedOut"}
        values: 0x1500
    alert_rule_test:
      - eval_time: 23h
        alertname: ShardwrightShrinkFailed
        exp_alerts:
          - exp_labels: { severity: warning, namespace: a, cluster: c, request: r, index: i, reason: TimedOut }
            exp_annotations:
              summary: A shrink failed
              description: ShrinkRequest a/r failed (TimedOut).
              runbook: docs/metrics-and-alerts.md#shardwrightshrinkfailed
      - { eval_time: 24h1m, alertname: ShardwrightShrinkFailed }

  - name: a write block fires after an hour
    interval: 1m
    input_series:
      - series: shardwright_shrink_write_blocked_seconds{namespace="a", cluster="c", request="r", index="i", phase="Verifying"}
        values: 0+60x70
    alert_rule_test:
      - { eval_time: 60m, alertname: ShardwrightIndexBlockedTooLong }
      - eval_time: 61m
        alertname: ShardwrightIndexBlockedTooLong
        exp_alerts:
          - exp_labels: { severity: warning, namespace: a, cluster: c, request: r, index: i }
            exp_annotations:
              summary: A shrink has blocked writes for over an hour
              description: ShrinkRequest a/r has blocked writes to i for 1h 1m 0s.
              runbook: docs/metrics-and-alerts.md#shardwrightindexblockedtoolong

  - name: an index at 90% of its field limit fires, and one below does not
    interval: 1m
    input_series:
      - {
          series: 'shardwright_policy_index_fields{namespace="a", cluster="c", policy="p", index="full"}',
          values: 900x20,
        }
      - {
          series: 'shardwright_policy_index_fields{namespace="a", cluster="c", policy="p", index="roomy"}',
          values: 899x20,
        }
      - series: shardwright_policy_index_fields_limit{namespace="a", cluster="c", policy="p", index="full"}
        values: 1000x20
      - series: shardwright_policy_index_fields_limit{namespace="a", cluster="c", policy="p", index="roomy"}
        values: 1000x20
    alert_rule_test:
      - { eval_time: 14m, alertname: ShardwrightFieldLimitNear }
      - eval_time: 15m
        alertname: ShardwrightFieldLimitNear
        exp_alerts:
          - exp_labels: { severity: warning, namespace: a, cluster: c, policy: p, index: full }
            exp_annotations:
              summary: An index is near its field limit
              description: full in a/c uses 90% of its field limit.
              runbook: docs/metrics-and-alerts.md#shardwrightfieldlimitnear

  - name: half an hour over the heap budget fires, and a passing peak does not
    interval: 1m
    input_series:
      - { series: 'shardwright_heap_within_budget{namespace="a", cluster="over"}', values: 0x40 }
      - { series: 'shardwright_heap_within_budget{namespace="a", cluster="peak"}', values: 1x10 0x30 }
    alert_rule_test:
      - eval_time: 31m
        alertname: ShardwrightHeapOverBudget
        exp_alerts:
          - exp_labels: { severity: warning, namespace: a, cluster: over }
            exp_annotations:
              summary: A search node is over its heap budget
              description: A node of a/over holds more than its heap is good for.
              runbook: docs/metrics-and-alerts.md#shardwrightheapoverbudget
