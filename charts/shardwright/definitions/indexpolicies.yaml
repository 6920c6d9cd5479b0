---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: indexpolicies.shardwright.dev
spec:
  group: shardwright.dev
  scope: Namespaced
  names:
    kind: IndexPolicy
    listKind: IndexPolicyList
    plural: indexpolicies
    singular: indexpolicy
    shortNames:
      - ipol
    categories:
      - shardwright
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - name: Cluster
          type: string
          jsonPath: .spec.cluster
          priority: 1
        - name: Mode
          type: string
          jsonPath: .spec.mode
        - name: Matched
          type: integer
          jsonPath: .status.matched
        - name: Violations
          type: integer
          jsonPath: .status.violationCount
        - name: Compliant
          type: string
          jsonPath: .status.conditions[?(@.type=="Compliant")].status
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
                    - rule: self == oldSelf
                      message: is immutable, since the policy may have work to undo on its cluster
                  description: A SearchCluster in this namespace.
                indices:
                  minItems: 1
                  maxItems: 64
                  type: array
                  items:
                    type: string
                    maxLength: 255
                    x-kubernetes-validations:
                      - rule: self.matches(r'''^[^-_+\\/?"<>|,#:\x00-\x20\x7f][^\\/?"<>|,#:\x00-\x20\x7f]*$''')
                        message: 'must have 1 to 255 characters, none of them a space or one of \ / ? " < > | , # :, and not start with _, - or +'
                  description: Patterns of indices, aliases or data streams. System indices never match.
                exclude:
                  description: An index is left out if its name, an alias or its data stream matches.
                  maxItems: 64
                  type: array
                  items:
                    type: string
                    maxLength: 255
                    x-kubernetes-validations:
                      - rule: self.matches(r'''^[^-_+\\/?"<>|,#:\x00-\x20\x7f][^\\/?"<>|,#:\x00-\x20\x7f]*$''')
                        message: 'must have 1 to 255 characters, none of them a space or one of \ / ? " < > | , # :, and not start with _, - or +'
                priority:
                  default: 0
                  description: Of the policies that match an index, the highest manages it. After a tie, none does.
                  type: integer
                mode:
                  default: Enforce
                  description: Audit reports, and changes nothing.
                  type: string
                  enum:
                    - Enforce
                    - Audit
                suspend:
                  default: false
                  description: Change nothing for now. The policy keeps its indices.
                  type: boolean
                cleanup:
                  default: Keep
                  description: What becomes of a limit once its key is removed, its index leaves the policy, or the policy is deleted. Restore undoes it, unless somebody has changed it since. Either undoes FreezeMappings, and turns dynamic mapping back on.
                  type: string
                  enum:
                    - Keep
                    - Restore
                fields:
                  description: Limits on mappings. A key that is absent is not managed.
                  type: object
                  properties:
                    total:
                      description: "Fields per index: objects, leaves, multi-fields, aliases, runtime and derived fields."
                      type: integer
                      minimum: 1
                      maximum: 2147483647
                    depth:
                      description: How deep objects may nest. Fields at the root have depth 1.
                      type: integer
                      minimum: 1
                      maximum: 1000
                    nestedFields:
                      description: Fields of type `nested` per index.
                      type: integer
                      minimum: 0
                      maximum: 2147483647
                    nestedParents:
                      description: "`nested` fields that hold another. Elasticsearch 9.3 and later."
                      type: integer
                      minimum: 0
                      maximum: 2147483647
                    nestedObjects:
                      description: Nested objects per document.
                      type: integer
                      minimum: 0
                      maximum: 2147483647
                    nameLength:
                      description: Characters in a field's own name, without its path. At least 22.
                      type: integer
                      maximum: 50000
                      x-kubernetes-validations:
                        - rule: self >= 22
                          message: must be at least 22, or the engine refuses its own field _data_stream_timestamp
                    dimensions:
                      description: Time series dimensions per index. Elasticsearch only.
                      type: integer
                      minimum: 0
                      maximum: 2147483647
                    beyondLimit:
                      default: Reject
                      description: What becomes of a document that would pass `total`. Ignore indexes it, and leaves the field unmapped.
                      type: string
                      enum:
                        - Reject
                        - Ignore
                    warnPercent:
                      default: 80
                      description: Warn once an index uses this much of `total`.
                      type: integer
                      minimum: 1
                      maximum: 100
                  x-kubernetes-validations:
                    - rule: self.beyondLimit != 'Ignore' || has(self.total)
                      message: Ignore needs total
                      fieldPath: .beyondLimit
                tokens:
                  description: Limits on what is indexed of a text. With neither limit, it takes earlier ones out again.
                  type: object
                  properties:
                    maxPositions:
                      description: Positions per field value. Later ones are not indexed; `_source` keeps them.
                      type: integer
                      minimum: 1
                      maximum: 2147483647
                    maxTokenLength:
                      description: Longer words are cut, which bounds what n-gram filters make of them.
                      type: integer
                      minimum: 1
                      maximum: 2147483647
                    existingIndices:
                      default: Report
                      description: "Reopen closes, updates and opens one index at a time, inside the maintenance window: a short outage."
                      type: string
                      enum:
                        - Report
                        - Reopen
                  nullable: true
                templates:
                  default: false
                  description: Also reach future indices, by editing index templates or adding some.
                  type: boolean
                heap:
                  description: A limit on the heap that the indices take, and the ways to get back under it.
                  type: object
                  properties:
                    budget:
                      type: string
                      maxLength: 32
                      x-kubernetes-validations:
                        - rule: self.matches(r'''^[0-9]+(\.[0-9]+)? ?([bB]|[kKmMgGtTpP][iI]?[bB]|[kKmMgGtTpP][iI]|[kKMGTP])$''')
                          message: must be a size such as 512Mi or 50GB
                        - rule: self.matches('[1-9]')
                          message: must be above zero
                      description: What the policy's indices may cost on any one node.
                    onExceeded:
                      description: "Remedies, tried in this order. Shrink replaces an index with its verified copy. FreezeMappings makes the engine refuse new fields. Absent: report only."
                      maxItems: 3
                      type: array
                      items:
                        type: string
                        enum:
                          - ForceMerge
                          - Shrink
                          - FreezeMappings
                      x-kubernetes-validations:
                        - rule: self.all(a, self.exists_one(b, a == b))
                          message: must name each remedy at most once
                    minAge:
                      description: "ForceMerge and Shrink leave younger indices alone. Under an hour, it also shortens the time that an index must have gone without a write. Absent: as in `shards.forceMerge` and `shards.shrink`, or else any age."
                      type: string
                      maxLength: 32
                      x-kubernetes-validations:
                        - rule: self.matches(r'''^([0-9]{1,6}(\.[0-9]+)?(ms|s|m|h|d))+$''')
                          message: must be a duration such as 30s, 90m, 1h30m or 7d
                  required:
                    - budget
                  nullable: true
                shards:
                  description: The size that shards should have, and the ways to keep them there.
                  type: object
                  properties:
                    minSize:
                      default: 10GB
                      description: An index whose shards are smaller on average is reported.
                      type: string
                      maxLength: 32
                      x-kubernetes-validations:
                        - rule: self.matches(r'''^[0-9]+(\.[0-9]+)? ?([bB]|[kKmMgGtTpP][iI]?[bB]|[kKmMgGtTpP][iI]|[kKMGTP])$''')
                          message: must be a size such as 512Mi or 50GB
                        - rule: self.matches('[1-9]')
                          message: must be above zero
                    maxSize:
                      default: 50GB
                      description: An index with a larger shard is reported. No shrink makes one.
                      type: string
                      maxLength: 32
                      x-kubernetes-validations:
                        - rule: self.matches(r'''^[0-9]+(\.[0-9]+)? ?([bB]|[kKmMgGtTpP][iI]?[bB]|[kKmMgGtTpP][iI]|[kKMGTP])$''')
                          message: must be a size such as 512Mi or 50GB
                        - rule: self.matches('[1-9]')
                          message: must be above zero
                    maxDocs:
                      default: 200000000
                      description: The same for a shard's documents, nested ones included.
                      type: integer
                      minimum: 1
                    maxPerNode:
                      description: "How many shards of one index a node may hold, replicas included. Absent: not managed."
                      type: integer
                      minimum: 1
                    newIndexShards:
                      description: "With `templates`: the shard count of new indices."
                      type: integer
                      minimum: 1
                      maximum: 1024
                    rollover:
                      default: false
                      description: Roll a write index over once a shard passes `maxSize` or `maxDocs`.
                      type: boolean
                    historyLimit:
                      default: 20
                      description: How many of this policy's succeeded ShrinkRequests to keep.
                      type: integer
                      minimum: 0
                    shrink:
                      description: Create a ShrinkRequest for each oversharded index. Without `online`, it must take no writes.
                      type: object
                      properties:
                        minAge:
                          default: 7d
                          description: Leave younger indices alone.
                          type: string
                          maxLength: 32
                          x-kubernetes-validations:
                            - rule: self.matches(r'''^([0-9]{1,6}(\.[0-9]+)?(ms|s|m|h|d))+$''')
                              message: must be a duration such as 30s, 90m, 1h30m or 7d
                        online:
                          description: As in a ShrinkRequest. With it, an index may still take writes.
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
                          x-kubernetes-validations:
                            - rule: "!has(self.writes) || self.writes != 'Wait' || has(self.repository)"
                              message: Wait needs online.repository, because without a snapshot writes are refused while the seed is taken
                              fieldPath: .writes
                          nullable: true
                        cutover:
                          default: Retain
                          description: As in a ShrinkRequest. Retain does not free the shards of the source.
                          type: string
                          enum:
                            - Retain
                            - Replace
                            - KeepName
                        verify:
                          default: Sample
                          description: As in a ShrinkRequest.
                          type: string
                          enum:
                            - Count
                            - Sample
                            - Full
                      x-kubernetes-validations:
                        - rule: "!has(self.online) || self.cutover != 'KeepName'"
                          message: can't go with cutover KeepName, which blocks writes while replicas are copied. Take cutover Replace
                          fieldPath: .online
                        - rule: "size(dyn(self)) == (has(self.minAge) ? 1 : 0) + (has(self.online) ? 1 : 0) + (has(self.cutover) ? 1 : 0) + (has(self.verify) ? 1 : 0)"
                          message: online has nothing after it. Give it its fields, or {} for their defaults, or take it out
                      nullable: true
                    split:
                      description: Create a ShrinkRequest with method Split for each index over `maxSize` or `maxDocs` that can't roll over.
                      type: object
                      properties:
                        online:
                          description: As in a ShrinkRequest. With it, an index may still take writes.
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
                          x-kubernetes-validations:
                            - rule: "!has(self.writes) || self.writes != 'Wait' || has(self.repository)"
                              message: Wait needs online.repository, because without a snapshot writes are refused while the seed is taken
                              fieldPath: .writes
                          nullable: true
                        cutover:
                          default: Retain
                          description: As in a ShrinkRequest. Retain does not free the shards of the source.
                          type: string
                          enum:
                            - Retain
                            - Replace
                            - KeepName
                        verify:
                          default: Sample
                          description: As in a ShrinkRequest.
                          type: string
                          enum:
                            - Count
                            - Sample
                            - Full
                      x-kubernetes-validations:
                        - rule: "!has(self.online) || self.cutover != 'KeepName'"
                          message: can't go with cutover KeepName, which blocks writes while replicas are copied. Take cutover Replace
                          fieldPath: .online
                        - rule: "size(dyn(self)) == (has(self.online) ? 1 : 0) + (has(self.cutover) ? 1 : 0) + (has(self.verify) ? 1 : 0)"
                          message: online has nothing after it. Give it its fields, or {} for their defaults, or take it out
                      nullable: true
                    forceMerge:
                      description: Merge the segments of indices that take no writes.
                      type: object
                      properties:
                        minAge:
                          default: 7d
                          description: Leave younger indices alone.
                          type: string
                          maxLength: 32
                          x-kubernetes-validations:
                            - rule: self.matches(r'''^([0-9]{1,6}(\.[0-9]+)?(ms|s|m|h|d))+$''')
                              message: must be a duration such as 30s, 90m, 1h30m or 7d
                        segments:
                          default: 1
                          description: Segments per shard.
                          type: integer
                          minimum: 1
                      nullable: true
                    deleteEmpty:
                      description: Delete indices that hold no document and take no writes.
                      type: object
                      properties:
                        minAge:
                          default: 30d
                          description: Leave younger indices alone.
                          type: string
                          maxLength: 32
                          x-kubernetes-validations:
                            - rule: self.matches(r'''^([0-9]{1,6}(\.[0-9]+)?(ms|s|m|h|d))+$''')
                              message: must be a duration such as 30s, 90m, 1h30m or 7d
                      nullable: true
                    combine:
                      description: Combine small indices with a date in their names into one per period, by Reindex requests.
                      type: object
                      properties:
                        period:
                          default: Month
                          description: Weeks are those of ISO 8601.
                          type: string
                          enum:
                            - Week
                            - Month
                            - Year
                        minAge:
                          default: 35d
                          description: Leave younger indices alone.
                          type: string
                          maxLength: 32
                          x-kubernetes-validations:
                            - rule: self.matches(r'''^([0-9]{1,6}(\.[0-9]+)?(ms|s|m|h|d))+$''')
                              message: must be a duration such as 30s, 90m, 1h30m or 7d
                        cutover:
                          default: Retain
                          description: As in a ShrinkRequest. Only Replace frees the shards of the sources.
                          type: string
                          enum:
                            - Retain
                            - Replace
                        verify:
                          default: Sample
                          description: As in a ShrinkRequest.
                          type: string
                          enum:
                            - Count
                            - Sample
                            - Full
                      nullable: true
                  nullable: true
                  x-kubernetes-validations:
                    - rule: "size(dyn(self)) == (has(self.minSize) ? 1 : 0) + (has(self.maxSize) ? 1 : 0) + (has(self.maxDocs) ? 1 : 0) + (has(self.maxPerNode) ? 1 : 0) + (has(self.newIndexShards) ? 1 : 0) + (has(self.rollover) ? 1 : 0) + (has(self.historyLimit) ? 1 : 0) + (has(self.shrink) ? 1 : 0) + (has(self.split) ? 1 : 0) + (has(self.forceMerge) ? 1 : 0) + (has(self.deleteEmpty) ? 1 : 0) + (has(self.combine) ? 1 : 0)"
                      message: shrink or split or forceMerge or deleteEmpty or combine has nothing after it. Give it its fields, or {} for their defaults, or take it out
              required:
                - cluster
                - indices
              x-kubernetes-validations:
                - rule: self.templates || !has(self.shards) || !has(self.shards.newIndexShards)
                  message: must be true for shards.newIndexShards, which reaches new indices through their templates
                  fieldPath: .templates
                - rule: "size(dyn(self)) == (has(self.cluster) ? 1 : 0) + (has(self.indices) ? 1 : 0) + (has(self.exclude) ? 1 : 0) + (has(self.priority) ? 1 : 0) + (has(self.mode) ? 1 : 0) + (has(self.suspend) ? 1 : 0) + (has(self.cleanup) ? 1 : 0) + (has(self.fields) ? 1 : 0) + (has(self.tokens) ? 1 : 0) + (has(self.templates) ? 1 : 0) + (has(self.heap) ? 1 : 0) + (has(self.shards) ? 1 : 0)"
                  message: tokens or heap or shards has nothing after it. Give it its fields, or {} for their defaults, or take it out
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
                matched:
                  description: How many indices the patterns match.
                  type: integer
                  minimum: 0
                owned:
                  description: How many of them this policy manages.
                  type: integer
                  minimum: 0
                violationCount:
                  description: How many violations there are, warnings included.
                  type: integer
                  minimum: 0
                violations:
                  description: The worst 20.
                  type: array
                  items:
                    type: object
                    properties:
                      index:
                        description: Absent when it is about the policy as a whole.
                        type: string
                      rule:
                        type: string
                        description: The key of the spec, such as `fields.total`.
                      actual:
                        description: What was found. Sizes are in bytes.
                        type: number
                      limit:
                        description: What is allowed.
                        type: number
                      warning:
                        description: A warning leaves the policy Compliant.
                        type: boolean
                      message:
                        type: string
                        description: What is wrong, and what would mend it.
                    required:
                      - rule
                      - message
                analyzers:
                  description: Up to 20 index-time analyzers, worst first.
                  type: array
                  items:
                    type: object
                    properties:
                      name:
                        type: string
                        description: The analyzer.
                      grade:
                        type: string
                        enum:
                          - Exact
                          - AtMost
                          - Approximate
                          - Unsupported
                        description: How well the limits can be compiled into it. An Unsupported one is left as it is.
                      reason:
                        type: string
                        description: Why.
                    required:
                      - name
                      - grade
                      - reason
                heap:
                  description: Where the policy stands with its heap budget.
                  type: object
                  properties:
                    node:
                      description: The node on which the policy's indices cost most.
                      type: string
                    estimateBytes:
                      description: What they cost there, of the parts that are known.
                      type: integer
                      minimum: 0
                    unknownParts:
                      description: The parts that are unknown on some node.
                      type: array
                      items:
                        type: string
                    idleSince:
                      description: Since when the budget is exceeded with no merge or shrink to do.
                      type: string
                      format: date-time
                    frozen:
                      description: The indices whose mappings FreezeMappings keeps at their size.
                      type: array
                      items:
                        type: object
                        properties:
                          index:
                            type: string
                            description: The index's name.
                          limit:
                            description: "Its own field limit, to be put back. Absent: it had none."
                            type: string
                          inLedger:
                            description: "Whether the index's ledger records the lowered limit. Absent: this is its only record."
                            type: boolean
                        required:
                          - index
                deleting:
                  description: The empty indices that are being deleted, listed before they are blocked.
                  type: array
                  items:
                    type: object
                    properties:
                      name:
                        type: string
                        description: The index.
                      uuid:
                        type: string
                        description: Its UUID.
                      wasBlocked:
                        type: boolean
                        description: Whether it had a write block before. If not, one that is found is the policy's.
                    required:
                      - name
                      - uuid
                      - wasBlocked
              default:
                observedGeneration: -1
          required:
            - spec
          description: What must be true for a set of indices, now and in future. A section that is absent is not managed.
