---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: shrinkrequests.shardwright.dev
spec:
  group: shardwright.dev
  scope: Namespaced
  names:
    kind: ShrinkRequest
    listKind: ShrinkRequestList
    plural: shrinkrequests
    singular: shrinkrequest
    shortNames:
      - shrink
    categories:
      - shardwright
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - name: Index
          type: string
          jsonPath: .spec.index
        - name: Phase
          type: string
          jsonPath: .status.phase
        - name: Shards
          type: integer
          jsonPath: .status.plan.shards
        - name: Percent
          type: integer
          jsonPath: .status.estimate.percent
        - name: Left
          type: string
          jsonPath: .status.estimate.timeLeft
        - name: Priority
          type: integer
          jsonPath: .spec.priority
          priority: 1
        - name: Cluster
          type: string
          jsonPath: .spec.cluster
          priority: 1
        - name: Target
          type: string
          jsonPath: .status.plan.target
          priority: 1
        - name: Node
          type: string
          jsonPath: .status.plan.node
          priority: 1
        - name: Ready
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].status
        - name: Age
          type: date
          jsonPath: .metadata.creationTimestamp
        - name: Status
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].message
      schema:
        openAPIV3Schema:
          type: object
          properties:
            spec:
              type: object
              properties:
                cluster:
                  type: string
                  maxLength: 253
                  x-kubernetes-validations:
                    - rule: self.matches(r'''^[a-z0-9]([-.a-z0-9]*[a-z0-9])?$''')
                      message: "must be a Kubernetes name: lower-case letters, digits, '-' and '.'"
                  description: A SearchCluster in this namespace.
                index:
                  type: string
                  maxLength: 255
                  x-kubernetes-validations:
                    - rule: self.matches(r'''^[^-_+\\/?"<>|,#:\x00-\x20\x7f][^\\/?"<>|,#:\x00-\x20\x7f]*$''')
                      message: 'must have 1 to 255 characters, none of them a space or one of \ / ? " < > | , # :, and not start with _, - or +'
                  description: "One index, or an alias of one index. With method Reindex also a pattern: `logs-2026.10.*`."
                sources:
                  description: "With method Reindex: only these of the indices that `index` matches."
                  minItems: 1
                  maxItems: 400
                  type: array
                  items:
                    type: string
                    maxLength: 255
                    x-kubernetes-validations:
                      - rule: self.matches(r'''^[^-_+\\/?"<>|,#:\x00-\x20\x7f][^\\/?"<>|,#:\x00-\x20\x7f]*$''')
                        message: 'must have 1 to 255 characters, none of them a space or one of \ / ? " < > | , # :, and not start with _, - or +'
                      - rule: "!self.contains('*')"
                        message: must be one name, without *
                method:
                  default: Shrink
                  description: Shrink needs a factor of the shard count, and Split a multiple. Clone keeps the count. Reindex is slow, but takes any count and many sources. Revert takes another request back.
                  type: string
                  enum:
                    - Shrink
                    - Split
                    - Clone
                    - Reindex
                    - Revert
                reverts:
                  description: "With method Revert: the ShrinkRequest to whose retained source the index returns."
                  type: string
                  maxLength: 253
                  x-kubernetes-validations:
                    - rule: self.matches(r'''^[a-z0-9]([-.a-z0-9]*[a-z0-9])?$''')
                      message: "must be a Kubernetes name: lower-case letters, digits, '-' and '.'"
                shards:
                  description: "The target's shard count. Without this or `maxShardSize`: the fewest shards within 50GB and 200 million documents each."
                  type: integer
                  minimum: 1
                  maximum: 1024
                maxShardSize:
                  description: Take the fewest shards that stay within this size.
                  type: string
                  maxLength: 32
                  x-kubernetes-validations:
                    - rule: self.matches(r'''^[0-9]+(\.[0-9]+)? ?([bB]|[kKmMgGtTpP][iI]?[bB]|[kKmMgGtTpP][iI]|[kKMGTP])$''')
                      message: must be a size such as 512Mi or 50GB
                    - rule: self.matches('[1-9]')
                      message: must be above zero
                node:
                  description: "With method Shrink: narrows the nodes to which the shards may move. Absent: any node."
                  type: object
                  properties:
                    names:
                      description: The node must have one of these names.
                      minItems: 1
                      type: array
                      items:
                        type: string
                        minLength: 1
                    attributes:
                      description: The node must have all of these attributes.
                      type: object
                      additionalProperties:
                        type: string
                target:
                  description: The index to make.
                  type: object
                  properties:
                    name:
                      description: "Default: `<index>-shrunk`, or for a split `<index>-split`. Of a pattern, the `*` is left out. An index that can roll over, and a backing index on OpenSearch, get one more zero before their number instead."
                      type: string
                      maxLength: 255
                      x-kubernetes-validations:
                        - rule: self.matches(r'''^[^-_+\\/?"<>|,#:\x00-\x20\x7f][^\\/?"<>|,#:\x00-\x20\x7f]*$''')
                          message: 'must have 1 to 255 characters, none of them a space or one of \ / ? " < > | , # :, and not start with _, - or +'
                        - rule: "!self.contains('*')"
                          message: must be one name, without *
                    replicas:
                      description: "Default: as the source."
                      type: integer
                      minimum: 0
                      maximum: 1000
                    writable:
                      description: "Default: as the source was before the request."
                      type: boolean
                    settings:
                      description: Index settings, over those that the target inherits from the source.
                      type: object
                      x-kubernetes-preserve-unknown-fields: true
                    mappings:
                      description: "With method Reindex: a patch over the source's mapping. A field that it gives replaces the old one whole, but an object for which it gives only `dynamic` keeps its fields."
                      type: object
                      x-kubernetes-preserve-unknown-fields: true
                    aliases:
                      description: Added at cut-over, beside those of the source. Each is written as the engine takes it. One that the source has must go on showing the same documents.
                      type: object
                      additionalProperties:
                        type: object
                        properties:
                          filter:
                            description: A query that limits what the alias shows.
                            type: object
                            x-kubernetes-preserve-unknown-fields: true
                          routing:
                            description: Routing for both writes and searches.
                            type: string
                          index_routing:
                            description: Routing for writes.
                            type: string
                          search_routing:
                            description: Routing for searches.
                            type: string
                          is_write_index:
                            description: Whether writes through the alias go to the target.
                            type: boolean
                          is_hidden:
                            description: Whether wildcards pass the alias over.
                            type: boolean
                        nullable: true
                      x-kubernetes-validations:
                        - rule: self.all(key, dyn(self[key]) != null)
                          message: a key has nothing after it. Give it its fields, or {} for their defaults, or take it out
                    forceMergeSegments:
                      description: Merge each shard down to this many segments, before replicas are copied.
                      type: integer
                      minimum: 1
                online:
                  description: "Keep the source writable while the target is made. Absent: block it until the switch."
                  type: object
                  properties:
                    maxPause:
                      default: 5s
                      description: The longest that writes are refused, or wait, at a time. At most 30s.
                      type: string
                      maxLength: 32
                      x-kubernetes-validations:
                        - rule: self.matches(r'''^([0-9]{1,6}(\.[0-9]+)?(ms|s|m|h|d))+$''')
                          message: must be a duration such as 30s, 90m, 1h30m or 7d
                        - rule: self.matches('[1-9]')
                          message: must be above zero
                    maxMissedPauses:
                      description: "Roll back and fail once so many pauses have held writers up in vain. Absent: 10."
                      type: integer
                      minimum: 1
                      maximum: 1000
                    repository:
                      description: "A snapshot repository through which the seed is taken. Absent: it is cloned, in a pause of its own."
                      type: string
                      minLength: 1
                      maxLength: 255
                    writes:
                      description: "What becomes of a write at the switch. Refuse answers it with HTTP 403. Wait holds it until the target is complete, if it comes through an alias. Absent: Refuse."
                      type: string
                      enum:
                        - Refuse
                        - Wait
                  nullable: true
                verify:
                  default: Sample
                  description: Count compares settings, mappings and documents per shard. Sample also compares random documents and what searches find of them, and Full every document.
                  type: string
                  enum:
                    - Count
                    - Sample
                    - Full
                cutover:
                  default: Retain
                  description: Retain moves the aliases and keeps the source, hidden and read-only. Replace then deletes it and makes its name an alias. KeepName then clones the target to that name. None leaves it as found.
                  type: string
                  enum:
                    - Retain
                    - Replace
                    - KeepName
                    - None
                retainFor:
                  description: "With Retain: finish as Replace this long after the switch (`0s`: now). Absent: keep the source."
                  type: string
                  maxLength: 32
                  x-kubernetes-validations:
                    - rule: self.matches(r'''^([0-9]{1,6}(\.[0-9]+)?(ms|s|m|h|d))+$''')
                      message: must be a duration such as 30s, 90m, 1h30m or 7d
                oldNames:
                  description: "With several sources, if their names can't each be kept to their own documents: Exact fails before any change, and BestEffort goes on with a notice. Absent: BestEffort."
                  type: string
                  enum:
                    - Exact
                    - BestEffort
                switch:
                  description: "Manual waits, once the target is built and verified, until this is changed to Automatic. Absent: Automatic."
                  type: string
                  enum:
                    - Automatic
                    - Manual
                throttle:
                  description: "Limits the load on the cluster. Absent: as the SearchCluster says."
                  type: object
                  properties:
                    documentsPerSecond:
                      description: "The most documents a second that one request copies or compares, outside the pauses of `online`. -1: no limit. Absent in both request and SearchCluster: no limit."
                      type: integer
                      minimum: -1
                      x-kubernetes-validations:
                        - rule: self != 0
                          message: must be at least 1, or -1 for no limit
                    backOff:
                      description: "Whether to slow down while the cluster struggles. Absent in both request and SearchCluster: only while that keeps no writer blocked."
                      type: boolean
                priority:
                  description: "Of the requests that wait in the queue, one with a higher priority starts first. Absent: 0."
                  type: integer
                  minimum: -1000
                  maximum: 1000
                timeout:
                  default: 12h
                  description: Roll back if the switch is not reached in this time. Waiting in the queue, for the maintenance window or for approval does not count.
                  type: string
                  maxLength: 32
                  x-kubernetes-validations:
                    - rule: self.matches(r'''^([0-9]{1,6}(\.[0-9]+)?(ms|s|m|h|d))+$''')
                      message: must be a duration such as 30s, 90m, 1h30m or 7d
                    - rule: self.matches('[1-9]')
                      message: must be above zero
                dryRun:
                  default: false
                  description: "Only plan: end in phase Planned, with `status.plan` filled."
                  type: boolean
                suspend:
                  default: false
                  description: Pause before the next step. `cancel` and `timeout` still apply.
                  type: boolean
                cancel:
                  default: false
                  description: Roll back. After the switch it only keeps a retained source from being deleted.
                  type: boolean
              required:
                - cluster
                - index
              x-kubernetes-validations:
                - rule: "!has(self.shards) || !has(self.maxShardSize)"
                  message: can't be given together with shards
                  fieldPath: .maxShardSize
                - rule: self.method != 'Clone' || !(has(self.shards) || has(self.maxShardSize))
                  message: Clone keeps the shard count, so it takes neither shards nor maxShardSize
                  fieldPath: .method
                - rule: self.method == 'Reindex' || !self.index.contains('*')
                  message: can be a pattern only with method Reindex
                  fieldPath: .index
                - rule: "!has(self.sources) || self.index.contains('*')"
                  message: needs a pattern in index
                  fieldPath: .sources
                - rule: "!has(self.node) || self.method == 'Shrink'"
                  message: is only for method Shrink; the others gather nothing
                  fieldPath: .node
                - rule: "!has(self.online) || !self.index.contains('*')"
                  message: takes one index, and no pattern
                  fieldPath: .online
                - rule: self.cutover != 'KeepName' || !self.index.contains('*')
                  message: KeepName takes one index, and no pattern, since the result has only one name
                  fieldPath: .cutover
                - rule: "!has(self.online) || self.cutover != 'KeepName'"
                  message: can't go with cutover KeepName, which blocks writes while replicas are copied. Take cutover Replace
                  fieldPath: .online
                - rule: "!has(self.target) || !has(self.target.mappings) || self.method == 'Reindex'"
                  message: can have mappings only with method Reindex; the others keep the source's files
                  fieldPath: .target
                - rule: "!has(self.retainFor) || self.cutover == 'Retain'"
                  message: is only for cutover Retain
                  fieldPath: .retainFor
                - rule: "!has(self.online) || !has(self.online.writes) || self.online.writes != 'Wait' || has(self.online.repository) || self.method == 'Revert'"
                  message: Wait needs online.repository, because without a snapshot writes are refused while the seed is taken
                  fieldPath: .online.writes
                - rule: has(self.reverts) == (self.method == 'Revert')
                  message: goes with method Revert, which needs it
                  fieldPath: .reverts
                - rule: self.method != 'Revert' || !(has(self.shards) || has(self.maxShardSize) || (has(self.target) && (has(self.target.name) || has(self.target.replicas) || has(self.target.writable) || has(self.target.settings) || has(self.target.mappings) || has(self.target.forceMergeSegments))))
                  message: Revert returns to an index that exists, so it takes no shards or maxShardSize, and of target only aliases
                  fieldPath: .method
                - rule: self.method != 'Revert' || self.cutover == 'Retain'
                  message: must be Retain with method Revert. To delete the newer index afterwards, set retainFor
                  fieldPath: .cutover
                - rule: has(self.cluster) == has(oldSelf.cluster) && (!has(self.cluster) || self.cluster == oldSelf.cluster)
                  message: is immutable; only suspend, cancel, timeout, retainFor, switch, throttle, priority, online.maxPause, online.maxMissedPauses can be changed
                  fieldPath: .cluster
                - rule: has(self.index) == has(oldSelf.index) && (!has(self.index) || self.index == oldSelf.index)
                  message: is immutable; only suspend, cancel, timeout, retainFor, switch, throttle, priority, online.maxPause, online.maxMissedPauses can be changed
                  fieldPath: .index
                - rule: has(self.sources) == has(oldSelf.sources) && (!has(self.sources) || self.sources == oldSelf.sources)
                  message: is immutable; only suspend, cancel, timeout, retainFor, switch, throttle, priority, online.maxPause, online.maxMissedPauses can be changed
                  fieldPath: .sources
                - rule: has(self.method) == has(oldSelf.method) && (!has(self.method) || self.method == oldSelf.method)
                  message: is immutable; only suspend, cancel, timeout, retainFor, switch, throttle, priority, online.maxPause, online.maxMissedPauses can be changed
                  fieldPath: .method
                - rule: has(self.reverts) == has(oldSelf.reverts) && (!has(self.reverts) || self.reverts == oldSelf.reverts)
                  message: is immutable; only suspend, cancel, timeout, retainFor, switch, throttle, priority, online.maxPause, online.maxMissedPauses can be changed
                  fieldPath: .reverts
                - rule: has(self.shards) == has(oldSelf.shards) && (!has(self.shards) || self.shards == oldSelf.shards)
                  message: is immutable; only suspend, cancel, timeout, retainFor, switch, throttle, priority, online.maxPause, online.maxMissedPauses can be changed
                  fieldPath: .shards
                - rule: has(self.maxShardSize) == has(oldSelf.maxShardSize) && (!has(self.maxShardSize) || self.maxShardSize == oldSelf.maxShardSize)
                  message: is immutable; only suspend, cancel, timeout, retainFor, switch, throttle, priority, online.maxPause, online.maxMissedPauses can be changed
                  fieldPath: .maxShardSize
                - rule: has(self.node) == has(oldSelf.node) && (!has(self.node) || self.node == oldSelf.node)
                  message: is immutable; only suspend, cancel, timeout, retainFor, switch, throttle, priority, online.maxPause, online.maxMissedPauses can be changed
                  fieldPath: .node
                - rule: has(self.target) == has(oldSelf.target) && (!has(self.target) || self.target == oldSelf.target)
                  message: is immutable; only suspend, cancel, timeout, retainFor, switch, throttle, priority, online.maxPause, online.maxMissedPauses can be changed
                  fieldPath: .target
                - rule: has(self.online) == has(oldSelf.online)
                  message: is immutable; only suspend, cancel, timeout, retainFor, switch, throttle, priority, online.maxPause, online.maxMissedPauses can be changed
                  fieldPath: .online
                - rule: "!has(self.online) || !has(oldSelf.online) || has(self.online.repository) == has(oldSelf.online.repository) && (!has(self.online.repository) || self.online.repository == oldSelf.online.repository)"
                  message: is immutable; only suspend, cancel, timeout, retainFor, switch, throttle, priority, online.maxPause, online.maxMissedPauses can be changed
                  fieldPath: .online.repository
                - rule: "!has(self.online) || !has(oldSelf.online) || has(self.online.writes) == has(oldSelf.online.writes) && (!has(self.online.writes) || self.online.writes == oldSelf.online.writes)"
                  message: is immutable; only suspend, cancel, timeout, retainFor, switch, throttle, priority, online.maxPause, online.maxMissedPauses can be changed
                  fieldPath: .online.writes
                - rule: has(self.verify) == has(oldSelf.verify) && (!has(self.verify) || self.verify == oldSelf.verify)
                  message: is immutable; only suspend, cancel, timeout, retainFor, switch, throttle, priority, online.maxPause, online.maxMissedPauses can be changed
                  fieldPath: .verify
                - rule: has(self.cutover) == has(oldSelf.cutover) && (!has(self.cutover) || self.cutover == oldSelf.cutover)
                  message: is immutable; only suspend, cancel, timeout, retainFor, switch, throttle, priority, online.maxPause, online.maxMissedPauses can be changed
                  fieldPath: .cutover
                - rule: has(self.oldNames) == has(oldSelf.oldNames) && (!has(self.oldNames) || self.oldNames == oldSelf.oldNames)
                  message: is immutable; only suspend, cancel, timeout, retainFor, switch, throttle, priority, online.maxPause, online.maxMissedPauses can be changed
                  fieldPath: .oldNames
                - rule: has(self.dryRun) == has(oldSelf.dryRun) && (!has(self.dryRun) || self.dryRun == oldSelf.dryRun)
                  message: is immutable; only suspend, cancel, timeout, retainFor, switch, throttle, priority, online.maxPause, online.maxMissedPauses can be changed
                  fieldPath: .dryRun
                - rule: "!has(self.online) || !has(oldSelf.online) || self.online.maxPause == oldSelf.online.maxPause || (!self.online.maxPause.contains('d') && duration(self.online.maxPause) <= duration('30s'))"
                  message: can be changed to at most 30s
                  fieldPath: .online.maxPause
                - rule: "size(dyn(self)) == (has(self.cluster) ? 1 : 0) + (has(self.index) ? 1 : 0) + (has(self.sources) ? 1 : 0) + (has(self.method) ? 1 : 0) + (has(self.reverts) ? 1 : 0) + (has(self.shards) ? 1 : 0) + (has(self.maxShardSize) ? 1 : 0) + (has(self.node) ? 1 : 0) + (has(self.target) ? 1 : 0) + (has(self.online) ? 1 : 0) + (has(self.verify) ? 1 : 0) + (has(self.cutover) ? 1 : 0) + (has(self.retainFor) ? 1 : 0) + (has(self.oldNames) ? 1 : 0) + (has(self.switch) ? 1 : 0) + (has(self.throttle) ? 1 : 0) + (has(self.priority) ? 1 : 0) + (has(self.timeout) ? 1 : 0) + (has(self.dryRun) ? 1 : 0) + (has(self.suspend) ? 1 : 0) + (has(self.cancel) ? 1 : 0)"
                  message: online has nothing after it. Give it its fields, or {} for their defaults, or take it out
              description: What is asked for.
            status:
              description: What was observed and done.
              type: object
              properties:
                observedGeneration:
                  description: The generation of the spec that this status speaks of, or -1 until the controller has seen it.
                  type: integer
                  minimum: -1
                conditions:
                  description: "`Ready` is present once the controller has seen the resource. Read `Reconciling` and `Stalled` as false when they are absent."
                  type: array
                  items:
                    type: object
                    properties:
                      type:
                        type: string
                        description: What the condition is about.
                      status:
                        type: string
                        enum:
                          - "True"
                          - "False"
                          - Unknown
                        description: Whether it is so.
                      reason:
                        type: string
                        description: The cause in one word, for programs.
                      message:
                        type: string
                        description: The cause, for people.
                      lastTransitionTime:
                        type: string
                        format: date-time
                        description: When `status` last changed.
                      observedGeneration:
                        description: The generation that the condition speaks of.
                        type: integer
                        minimum: 0
                    required:
                      - type
                      - status
                      - reason
                      - message
                      - lastTransitionTime
                  x-kubernetes-list-type: map
                  x-kubernetes-list-map-keys:
                    - type
                phase:
                  description: How far the request has come.
                  type: string
                  enum:
                    - Pending
                    - Preparing
                    - Seeding
                    - Relocating
                    - ReadOnly
                    - Shrinking
                    - Verifying
                    - CatchingUp
                    - AwaitingApproval
                    - CuttingOver
                    - RollingBack
                    - Succeeded
                    - Planned
                    - Skipped
                    - Failed
                    - Cancelled
                phaseTime:
                  description: When that phase began.
                  type: string
                  format: date-time
                step:
                  description: The step at which work resumes. Absent once nothing is left to do.
                  type: string
                stepTime:
                  description: When that step began.
                  type: string
                  format: date-time
                queueTime:
                  description: When the request was first seen. It orders those created in the same second.
                  type: string
                  format: date-time
                startTime:
                  description: When `timeout` began to run.
                  type: string
                  format: date-time
                approvalSeconds:
                  description: How long it has awaited approval, during which `timeout` did not run.
                  type: integer
                  minimum: 0
                attempt:
                  description: The number in the hidden aliases through which changes go. Raising it refuses calls that come late.
                  type: integer
                  minimum: 0
                blockTime:
                  description: When the request began to block writes. With `online`, for the latest pause.
                  type: string
                  format: date-time
                unblockTime:
                  description: When writes were accepted again after that.
                  type: string
                  format: date-time
                writePauseSeconds:
                  description: The longest that the request has kept writers waiting.
                  type: number
                  minimum: 0
                writesRefusedSeconds:
                  description: How long the request has refused writes in all, across fresh starts. Absent if an earlier release began it.
                  type: number
                  minimum: 0
                pauseRefusedSeconds:
                  description: The latest pause's share of that, so that it is counted once.
                  type: number
                  minimum: 0
                pauses:
                  description: "With `online`: how many pauses have begun since the last fresh start. The switch needs one, and so does a cloned seed."
                  type: integer
                  minimum: 0
                pauseLimitSeconds:
                  description: "With `online`: `maxPause` as it was when the latest pause began. A change applies from the next."
                  type: number
                  minimum: 0
                missedPauses:
                  description: "With `online`: how many pauses have held writers up in vain, across fresh starts."
                  type: integer
                  minimum: 0
                lastMissedPause:
                  description: "With `online`: the last pause that was given up, even if a later one has succeeded."
                  type: object
                  properties:
                    startTime:
                      type: string
                      format: date-time
                      description: When it began.
                    seconds:
                      type: number
                      minimum: 0
                      description: How long it held writers up. With 0, it is not among `missedPauses`.
                    refusedSeconds:
                      type: number
                      minimum: 0
                      description: How long it refused their writes.
                    reason:
                      type: string
                      description: Why it was given up.
                  required:
                    - startTime
                    - seconds
                    - refusedSeconds
                    - reason
                settingsVersion:
                  description: "With `online`: of the source before the latest pause, to tell whether its block ever took effect."
                  type: integer
                  minimum: 0
                missedPause:
                  description: "With `online`: why the latest pause was given up, if it was."
                  type: string
                seed:
                  description: "With `online`: the hidden copy of the source that the target is made of."
                  type: object
                  properties:
                    name:
                      type: string
                      description: The index.
                    shards:
                      type: integer
                      minimum: 0
                      description: Its shard count.
                    screenedSeqNos:
                      description: Per shard. Documents up to these were checked for clashing ids before any change.
                      type: array
                      items:
                        type: integer
                    originalSettings:
                      description: Each setting that the request changes, stored before the change.
                      type: array
                      items:
                        type: object
                        properties:
                          key:
                            type: string
                            description: The setting.
                          value:
                            description: "Absent: it was not set."
                            type: string
                        required:
                          - key
                    reference:
                      description: The figures taken under the write block, against which the target is verified.
                      type: object
                      properties:
                        documents:
                          type: array
                          items:
                            type: integer
                            minimum: 0
                          description: Per shard, nested documents included.
                        maxSeqNos:
                          type: array
                          items:
                            type: integer
                          description: Per shard. Any write raises it.
                        histories:
                          description: Per shard. It changes if the shard is reset or restored.
                          type: array
                          items:
                            type: string
                        primaryTerms:
                          description: Per shard. It rises whenever the primary is lost.
                          type: array
                          items:
                            type: integer
                        mappingDigest:
                          type: string
                          description: A digest of the mappings.
                      required:
                        - documents
                        - maxSeqNos
                        - mappingDigest
                    uuid:
                      description: Its UUID, once it exists.
                      type: string
                    checkpoints:
                      type: array
                      items:
                        type: integer
                      description: Per shard of the source. The seed has every write up to this one.
                    primaryTerms:
                      type: array
                      items:
                        type: integer
                      description: Per shard of the source, to notice a lost primary.
                    histories:
                      description: Per shard of the source, to notice one that is reset.
                      type: array
                      items:
                        type: string
                    reopened:
                      description: Whether it has been closed and opened, as a restored one is before a split.
                      type: boolean
                    snapshot:
                      description: "With `online.repository`: the snapshot from which it is restored, until that is deleted."
                      type: object
                      properties:
                        repository:
                          type: string
                          description: As in `spec.online.repository`.
                        name:
                          type: string
                          description: Its name there.
                        settled:
                          description: Whether no call that begins it can still be on its way.
                          type: boolean
                      required:
                        - repository
                        - name
                  required:
                    - name
                    - shards
                    - checkpoints
                    - primaryTerms
                catchUp:
                  description: "With `online`: how the target follows the source."
                  type: object
                  properties:
                    lagChanges:
                      type: integer
                      minimum: 0
                      description: The source's writes that the target lacked when the last round ended.
                    lagSeconds:
                      type: number
                      minimum: 0
                      description: How long ago the oldest of them may have been.
                    writesPerSecond:
                      type: integer
                      minimum: 0
                      description: The pace of the writers during the last round.
                    copiesPerSecond:
                      type: integer
                      minimum: 0
                      description: The pace of that round.
                    rounds:
                      type: integer
                      minimum: 0
                      description: How many rounds have ended.
                    freshStarts:
                      type: integer
                      minimum: 0
                      description: How often the rounds began again from the seed.
                    comparedDocuments:
                      type: integer
                      minimum: 0
                      description: Documents that the rounds read back from the target.
                    drainTime:
                      description: "With cutover Replace: when the switch began to wait for scrolls and points in time on the source."
                      type: string
                      format: date-time
                    targetSeqNos:
                      description: "Per shard of the target: its last write when the last round ended. A revert starts from there."
                      type: array
                      items:
                        type: integer
                    roundSeconds:
                      type: array
                      items:
                        type: number
                        minimum: 0
                      description: "How long the last rounds took, the latest last. For a throttled one: how long a round in a pause would take after it."
                  required:
                    - lagChanges
                    - lagSeconds
                    - writesPerSecond
                    - copiesPerSecond
                    - rounds
                    - freshStarts
                    - comparedDocuments
                    - roundSeconds
                hold:
                  description: "With `online.writes: Wait`: what any sidecar needs to end the moment in which writes wait."
                  type: object
                  properties:
                    stage:
                      type: string
                      enum:
                        - Prepared
                        - Sent
                        - Answered
                        - MovedBack
                      description: How far it has come. The last two are of a hold that was given up, by its sidecar or by another.
                    attempt:
                      type: integer
                      minimum: 0
                      description: The attempt to which it belongs.
                    checkpoints:
                      type: array
                      items:
                        type: integer
                      description: Per shard of the source. The target had every write up to this one.
                    targetSeqNos:
                      type: array
                      items:
                        type: integer
                      description: "Per shard of the target: its last write before the hold."
                    noopUpdates:
                      type: integer
                      minimum: 0
                      description: The updates that the target had answered with `noop`.
                    primaryNodes:
                      type: array
                      items:
                        type: string
                      description: "Per shard of the target: the node of its primary."
                    targetSettings:
                      type: object
                      description: The target's settings before the hold, but for its analysis.
                      x-kubernetes-preserve-unknown-fields: true
                    finalSettings:
                      type: object
                      description: The settings that let the waiting writes through after the switch.
                      x-kubernetes-preserve-unknown-fields: true
                  required:
                    - stage
                    - attempt
                    - checkpoints
                    - targetSeqNos
                    - noopUpdates
                    - primaryNodes
                    - targetSettings
                    - finalSettings
                writesByName:
                  description: "With `online.writes: Wait`: whether a write by the source's own name was seen, which can't wait."
                  type: boolean
                clashes:
                  description: "With `online.writes: Wait`: the writes at the switch that may not have had their effect, in words."
                  type: array
                  items:
                    type: string
                strandedWrites:
                  description: "With `online.writes: Wait`: why the source may lack writes that the target took. That is then kept."
                  type: string
                switchWithdrawn:
                  description: "With method Revert: whether its rollback has ruled the switch out."
                  type: boolean
                switchTime:
                  description: When the target took over. From then on the request only goes forward.
                  type: string
                  format: date-time
                completionTime:
                  description: When the request reached its final phase.
                  type: string
                  format: date-time
                restarts:
                  description: How often the request rolled back and planned again, having lost a node.
                  type: integer
                  minimum: 0
                plan:
                  description: What the request does, chosen before any change.
                  type: object
                  properties:
                    target:
                      description: The target's name.
                      type: string
                    shards:
                      description: The target's shard count.
                      type: integer
                      minimum: 0
                    replicas:
                      description: The target's replica count.
                      type: integer
                      minimum: 0
                    node:
                      description: The node to which one copy of each shard moves.
                      type: string
                    nodeId:
                      description: That node's id.
                      type: string
                    bytesToMove:
                      description: What has to be relocated to that node. With `online.repository`, what has to be restored.
                      type: integer
                      minimum: 0
                    workload:
                      description: What the time is forecast from. Absent until the checks pass.
                      type: object
                      properties:
                        bytes:
                          type: integer
                          minimum: 0
                          description: Of the sources' primaries.
                        documents:
                          type: integer
                          minimum: 0
                          description: Nested documents included.
                        recoveryBytesPerSecond:
                          type: integer
                          minimum: 0
                          description: How fast the cluster lets shards be copied, or else 40MB.
                      required:
                        - bytes
                        - documents
                        - recoveryBytesPerSecond
                    replicasFromStart:
                      description: Whether the target is created with its replicas, because the cluster allows no index without them.
                      type: boolean
                    heldReplicas:
                      description: "With `online.writes: Wait`: how many replicas of each shard are held back, to make writes wait."
                      type: integer
                      minimum: 0
                    privateSettings:
                      description: Settings of the source that the engine lets nobody else set, beyond the known ones.
                      type: array
                      items:
                        type: string
                    separatedBy:
                      description: "With several sources: the date field by which the alias with each source's name is filtered to its documents."
                      type: string
                    seed:
                      description: "With `online`: the name of the seed, the hidden copy that the target is made of."
                      type: string
                    mapping:
                      description: "With `target.mappings`: what the patch does."
                      type: object
                      properties:
                        fieldsBefore:
                          type: integer
                          minimum: 0
                          description: The fields of the sources.
                        fieldsAfter:
                          type: integer
                          minimum: 0
                          description: The fields of the target.
                        triedDocuments:
                          description: How many documents were indexed under the new mapping on trial.
                          type: integer
                          minimum: 0
                      required:
                        - fieldsBefore
                        - fieldsAfter
                    tokenLimits:
                      description: "With method Reindex: the token limits that the target gets, and its source lacks."
                      type: object
                      properties:
                        policy:
                          type: string
                          description: The IndexPolicy that manages the source.
                        settings:
                          type: object
                          description: The analysis that has its limits.
                          x-kubernetes-preserve-unknown-fields: true
                        edit:
                          type: object
                          description: The search analyzers that keep them out of queries.
                          x-kubernetes-preserve-unknown-fields: true
                      required:
                        - policy
                        - settings
                        - edit
                    routing:
                      description: Set if the source finds a document's shard as Elasticsearch 9.4 does.
                      type: string
                      enum:
                        - Modulo
                    lifecycle:
                      description: How the engine's own retention goes on with the target.
                      type: object
                      properties:
                        manager:
                          type: string
                          enum:
                            - ILM
                            - ISM
                          description: The engine's feature that runs lifecycle policies.
                        policy:
                          description: "The policy that the target takes over. Absent: none."
                          type: string
                        stage:
                          description: "The ILM phase or ISM state in which it goes on. Absent: from the start."
                          type: string
                        firstStage:
                          description: "With ISM: the state in which that policy starts."
                          type: string
                        originTime:
                          description: "With ILM: from when the target's age counts."
                          type: string
                          format: date-time
                        rolledOver:
                          description: Whether the source has rolled over, so that the target must not.
                          type: boolean
                      required:
                        - manager
                    revert:
                      description: "With method Revert: what it goes back to."
                      type: object
                      properties:
                        requestUid:
                          type: string
                          description: The UID of the request that is taken back.
                        oldUuid:
                          type: string
                          description: The UUID of the old index, which that request has retained. It is the revert's target.
                        oldSeqNos:
                          type: array
                          items:
                            type: integer
                          description: "Per shard of the old index: its last write before that request's switch."
                        oldTerms:
                          description: "Per shard of the old index: its primary term at that switch."
                          type: array
                          items:
                            type: integer
                        checkpoints:
                          type: array
                          items:
                            type: integer
                          description: Per shard of the index in use. The old index has every write up to this one.
                        primaryTerms:
                          type: array
                          items:
                            type: integer
                          description: Per shard of the index in use, to notice a lost primary.
                        mappings:
                          description: That request's `target.mappings`. What it names stays as the old index has it.
                          type: object
                          x-kubernetes-preserve-unknown-fields: true
                        keptSettings:
                          type: object
                          description: The settings that stay as the old index has them, and differ in the index in use.
                          x-kubernetes-preserve-unknown-fields: true
                        unsetSettings:
                          type: array
                          items:
                            type: string
                          description: The same for those that the old index does not have.
                        foundSettings:
                          type: object
                          description: The settings of the old index before the revert, but for its analysis.
                          x-kubernetes-preserve-unknown-fields: true
                        writable:
                          description: "If that request had `target.writable`: whether the old index took writes."
                          type: boolean
                        heldReplicas:
                          type: integer
                          minimum: 0
                          description: How many replicas of each shard are held back, so that only copies reach the old index.
                      required:
                        - requestUid
                        - oldUuid
                        - oldSeqNos
                        - checkpoints
                        - primaryTerms
                        - keptSettings
                        - unsetSettings
                        - foundSettings
                        - heldReplicas
                    notices:
                      description: What will answer differently afterwards.
                      type: array
                      items:
                        type: string
                    checks:
                      type: array
                      items:
                        type: object
                        properties:
                          name:
                            type: string
                            description: The check.
                          result:
                            type: string
                            enum:
                              - Passed
                              - Waiting
                              - Failed
                            description: Waiting may pass later, and keeps the request in Pending. Failed never will.
                          message:
                            description: Why it did not pass.
                            type: string
                        required:
                          - name
                          - result
                      description: The checks that were run, in order.
                  required:
                    - checks
                sources:
                  description: The indices that are read.
                  type: array
                  items:
                    type: object
                    properties:
                      name:
                        type: string
                        description: The index.
                      uuid:
                        type: string
                        description: Its UUID. An index of the same name with another UUID is never touched.
                      shards:
                        type: integer
                        minimum: 0
                        description: Its shard count.
                      dataStream:
                        description: The data stream that it backs.
                        type: string
                      wildcardAlias:
                        description: The lasting alias through which every wildcard that found this index finds the target.
                        type: string
                      screenedSeqNos:
                        description: Per shard. Documents up to these were checked for clashing ids before any change.
                        type: array
                        items:
                          type: integer
                      period:
                        description: Its stretch of `plan.separatedBy`, by which the alias with its name is filtered.
                        type: object
                        properties:
                          from:
                            description: Where the stretch begins. Absent for the first source.
                            type: string
                            format: date-time
                          to:
                            description: Where the next one begins. Absent for the last.
                            type: string
                            format: date-time
                          empty:
                            description: It has no stretch, and no document beside `includedIds`.
                            type: boolean
                          includedIds:
                            description: Its own documents that lie outside the stretch.
                            type: array
                            items:
                              type: string
                          excludedIds:
                            description: The documents of other sources that lie inside it.
                            type: array
                            items:
                              type: string
                      originalSettings:
                        description: Each setting that the request changes, stored before the change.
                        type: array
                        items:
                          type: object
                          properties:
                            key:
                              type: string
                              description: The setting.
                            value:
                              description: "Absent: it was not set."
                              type: string
                          required:
                            - key
                      carriedMappingDigest:
                        description: "From the switch on: a digest of its mappings as the target has them, to notice a later change."
                        type: string
                      reference:
                        description: The figures taken under the write block, against which the target is verified.
                        type: object
                        properties:
                          documents:
                            type: array
                            items:
                              type: integer
                              minimum: 0
                            description: Per shard, nested documents included.
                          maxSeqNos:
                            type: array
                            items:
                              type: integer
                            description: Per shard. Any write raises it.
                          histories:
                            description: Per shard. It changes if the shard is reset or restored.
                            type: array
                            items:
                              type: string
                          primaryTerms:
                            description: Per shard. It rises whenever the primary is lost.
                            type: array
                            items:
                              type: integer
                          mappingDigest:
                            type: string
                            description: A digest of the mappings.
                        required:
                          - documents
                          - maxSeqNos
                          - mappingDigest
                    required:
                      - name
                      - uuid
                      - shards
                sourceState:
                  description: What became of them after the switch. Restored is after a revert.
                  type: string
                  enum:
                    - Retained
                    - Deleted
                    - Restored
                settingsDigest:
                  description: Of the sources' settings when writes were blocked, to notice a change.
                  type: string
                carriedSettings:
                  description: "From the switch on: the settings that the target has from its source, to notice a later change."
                  type: object
                  x-kubernetes-preserve-unknown-fields: true
                targetUuid:
                  description: The target's UUID, once it exists.
                  type: string
                task:
                  description: "With method Reindex: the engine's task that copies the documents."
                  type: string
                batchSize:
                  description: "With method Reindex: the documents in one batch, once the engine has had no room for more."
                  type: integer
                  minimum: 0
                copiedSeqNos:
                  description: "With method Reindex: per shard of the target, the last write that was the copy's."
                  type: array
                  items:
                    type: integer
                moves:
                  description: The moves under way, to notice one that keeps failing.
                  type: array
                  items:
                    type: object
                    properties:
                      shard:
                        type: integer
                        minimum: 0
                        description: A shard that has yet to reach the node.
                      id:
                        description: The engine's present attempt to move it.
                        type: string
                      failures:
                        type: integer
                        minimum: 0
                        description: Earlier attempts that ended without it.
                    required:
                      - shard
                      - failures
                failures:
                  description: Changing calls of the present step that failed without progress in between, although the engine could be inspected.
                  type: object
                  properties:
                    count:
                      type: integer
                      minimum: 0
                      description: How many.
                    firstTime:
                      type: string
                      format: date-time
                      description: When the first was.
                    lastTime:
                      type: string
                      format: date-time
                      description: When the last was.
                    bytesDone:
                      type: integer
                      minimum: 0
                      description: The farthest that the step has come. Getting past it starts the count anew.
                  required:
                    - count
                    - firstTime
                    - lastTime
                    - bytesDone
                progress:
                  description: How far the present step is.
                  type: object
                  properties:
                    bytesDone:
                      type: integer
                      minimum: 0
                      description: Bytes that the present step has moved or read.
                    bytesTotal:
                      type: integer
                      minimum: 0
                      description: Bytes that it has to.
                  required:
                    - bytesDone
                    - bytesTotal
                estimate:
                  description: How far the whole request is, and how long it still takes. Absent before it starts, and once it gives up.
                  type: object
                  properties:
                    percent:
                      type: integer
                      minimum: 0
                      description: How much of the whole request is done.
                    timeLeft:
                      description: About how long the rest takes, such as `3m20s`. Absent while it does not work, and in a force merge.
                      type: string
                    time:
                      type: string
                      format: date-time
                      description: When this was last brought up to date. Time alone does not change it.
                    expectedSeconds:
                      description: "Until the end: how long each step was expected to take without a throttle, when the request started."
                      type: object
                      additionalProperties:
                        type: number
                        minimum: 0
                    spentSeconds:
                      type: object
                      additionalProperties:
                        type: number
                        minimum: 0
                      description: How long each step has worked, without waiting for people.
                    documentsPerSecond:
                      description: The throttle that it reckons with.
                      type: integer
                      minimum: 0
                    mark:
                      description: From where the pace of the present step is measured.
                      type: object
                      properties:
                        share:
                          type: number
                          description: How much of the step was done then, from 0 to 1.
                        seconds:
                          type: number
                          minimum: 0
                          description: How long the step had worked then.
                      required:
                        - share
                        - seconds
                  required:
                    - percent
                    - time
                    - spentSeconds
                throttle:
                  description: "While documents are copied or compared: what slows that down, if anything."
                  type: object
                  properties:
                    documentsPerSecond:
                      description: "The limit that the work is given now. Absent: none."
                      type: integer
                      minimum: 0
                    reason:
                      type: string
                      enum:
                        - Limit
                        - Rejections
                        - SearchQueue
                        - WriteQueue
                        - HeapPressure
                        - Unavailable
                      description: Limit is the one in `throttle.documentsPerSecond`. Unavailable means that the request can't slow down as it should. The others are causes of backing off.
                    message:
                      type: string
                      description: The same for people, with the figure that caused it.
                  required:
                    - reason
                    - message
                verification:
                  description: What verification found.
                  type: object
                  properties:
                    level:
                      type: string
                      enum:
                        - Count
                        - Sample
                        - Full
                      description: As in `spec.verify`.
                    passed:
                      type: boolean
                      description: Whether the target matched.
                    sourceDocuments:
                      type: integer
                      minimum: 0
                      description: Nested documents included.
                    targetDocuments:
                      type: integer
                      minimum: 0
                      description: Nested documents included.
                    comparedDocuments:
                      type: integer
                      minimum: 0
                      description: Documents whose content was compared.
                    targetSeqNos:
                      type: array
                      items:
                        type: integer
                      description: Per shard of the target, to notice a write after verification.
                    targetHistories:
                      description: Per shard of the target, to notice one that is reset.
                      type: array
                      items:
                        type: string
                    targetMappingDigest:
                      description: To notice a change of its mappings.
                      type: string
                  required:
                    - level
                    - passed
                    - sourceDocuments
                    - targetDocuments
                    - comparedDocuments
                    - targetSeqNos
                cloneBack:
                  description: "With cutover KeepName: how far the clone under the source's name has come."
                  type: object
                  properties:
                    sources:
                      type: array
                      items:
                        type: object
                        properties:
                          name:
                            type: string
                            description: The index.
                          uuid:
                            type: string
                            description: Its UUID. An index of the same name with another UUID is never touched.
                          shards:
                            type: integer
                            minimum: 0
                            description: Its shard count.
                          dataStream:
                            description: The data stream that it backs.
                            type: string
                          wildcardAlias:
                            description: The lasting alias through which every wildcard that found this index finds the target.
                            type: string
                          screenedSeqNos:
                            description: Per shard. Documents up to these were checked for clashing ids before any change.
                            type: array
                            items:
                              type: integer
                          period:
                            description: Its stretch of `plan.separatedBy`, by which the alias with its name is filtered.
                            type: object
                            properties:
                              from:
                                description: Where the stretch begins. Absent for the first source.
                                type: string
                                format: date-time
                              to:
                                description: Where the next one begins. Absent for the last.
                                type: string
                                format: date-time
                              empty:
                                description: It has no stretch, and no document beside `includedIds`.
                                type: boolean
                              includedIds:
                                description: Its own documents that lie outside the stretch.
                                type: array
                                items:
                                  type: string
                              excludedIds:
                                description: The documents of other sources that lie inside it.
                                type: array
                                items:
                                  type: string
                          originalSettings:
                            description: Each setting that the request changes, stored before the change.
                            type: array
                            items:
                              type: object
                              properties:
                                key:
                                  type: string
                                  description: The setting.
                                value:
                                  description: "Absent: it was not set."
                                  type: string
                              required:
                                - key
                          carriedMappingDigest:
                            description: "From the switch on: a digest of its mappings as the target has them, to notice a later change."
                            type: string
                          reference:
                            description: The figures taken under the write block, against which the target is verified.
                            type: object
                            properties:
                              documents:
                                type: array
                                items:
                                  type: integer
                                  minimum: 0
                                description: Per shard, nested documents included.
                              maxSeqNos:
                                type: array
                                items:
                                  type: integer
                                description: Per shard. Any write raises it.
                              histories:
                                description: Per shard. It changes if the shard is reset or restored.
                                type: array
                                items:
                                  type: string
                              primaryTerms:
                                description: Per shard. It rises whenever the primary is lost.
                                type: array
                                items:
                                  type: integer
                              mappingDigest:
                                type: string
                                description: A digest of the mappings.
                            required:
                              - documents
                              - maxSeqNos
                              - mappingDigest
                        required:
                          - name
                          - uuid
                          - shards
                      description: The target, which is the source of that clone.
                    keepsCreationDate:
                      type: boolean
                      description: Whether the engine lets the clone be given the source's creation date.
                    tries:
                      description: How often the clone has been tried.
                      type: integer
                      minimum: 0
                    tryTime:
                      description: When it was last tried.
                      type: string
                      format: date-time
                    setback:
                      description: Why that try came to nothing.
                      type: string
                    targetUuid:
                      description: The clone's UUID, once it has started.
                      type: string
                    carriedSettings:
                      description: The settings that it has from the target, to notice a later change.
                      type: object
                      x-kubernetes-preserve-unknown-fields: true
                    verification:
                      description: What its comparison with the target found.
                      type: object
                      properties:
                        level:
                          type: string
                          enum:
                            - Count
                            - Sample
                            - Full
                          description: As in `spec.verify`.
                        passed:
                          type: boolean
                          description: Whether the target matched.
                        sourceDocuments:
                          type: integer
                          minimum: 0
                          description: Nested documents included.
                        targetDocuments:
                          type: integer
                          minimum: 0
                          description: Nested documents included.
                        comparedDocuments:
                          type: integer
                          minimum: 0
                          description: Documents whose content was compared.
                        targetSeqNos:
                          type: array
                          items:
                            type: integer
                          description: Per shard of the target, to notice a write after verification.
                        targetHistories:
                          description: Per shard of the target, to notice one that is reset.
                          type: array
                          items:
                            type: string
                        targetMappingDigest:
                          description: To notice a change of its mappings.
                          type: string
                      required:
                        - level
                        - passed
                        - sourceDocuments
                        - targetDocuments
                        - comparedDocuments
                        - targetSeqNos
                    switchTime:
                      description: When it took the aliases over from the target.
                      type: string
                      format: date-time
                  required:
                    - sources
                    - keepsCreationDate
                abort:
                  description: Why the request did not go on.
                  type: object
                  properties:
                    endsIn:
                      type: string
                      enum:
                        - Failed
                        - Cancelled
                        - Pending
                      description: The phase that follows the rollback.
                    reason:
                      type: string
                      description: The cause in one word.
                    message:
                      type: string
                      description: The cause, for people.
                  required:
                    - endsIn
                    - reason
                    - message
              default:
                observedGeneration: -1
          required:
            - spec
          description: "One job, run once: copy an index into fewer or more shards, verify the copy, and cut over to it."
