---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: searchclusters.shardwright.dev
spec:
  group: shardwright.dev
  scope: Namespaced
  names:
    kind: SearchCluster
    listKind: SearchClusterList
    plural: searchclusters
    singular: searchcluster
    shortNames:
      - search
    categories:
      - shardwright
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - name: Engine
          type: string
          jsonPath: .status.engine
        - name: Version
          type: string
          jsonPath: .status.version
        - name: Health
          type: string
          jsonPath: .status.health
        - name: Indices
          type: integer
          jsonPath: .status.indices
        - name: Shards
          type: integer
          jsonPath: .status.shards
        - name: Heap OK
          type: string
          jsonPath: .status.conditions[?(@.type=="HeapWithinBudget")].status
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
                sidecars:
                  type: object
                  properties:
                    podSelector:
                      description: Selects the pods, in this namespace, that run a sidecar. Or give `urls`.
                      type: object
                      properties:
                        matchLabels:
                          description: Labels that a pod must have.
                          type: object
                          additionalProperties:
                            type: string
                        matchExpressions:
                          description: Requirements that a pod's labels must meet.
                          type: array
                          items:
                            type: object
                            properties:
                              key:
                                type: string
                                description: The label.
                              operator:
                                type: string
                                enum:
                                  - In
                                  - NotIn
                                  - Exists
                                  - DoesNotExist
                                description: How the label relates to `values`.
                              values:
                                description: For `In` and `NotIn`.
                                type: array
                                items:
                                  type: string
                            required:
                              - key
                              - operator
                      nullable: true
                    urls:
                      description: Where sidecars or gateways listen. Or give `podSelector`.
                      minItems: 1
                      maxItems: 32
                      type: array
                      items:
                        type: string
                        maxLength: 512
                        x-kubernetes-validations:
                          - rule: self.matches(r'''^https?:\/\/[^\s/?#@]+(\/[^\s?#]*)?$''')
                            message: must be an http or https URL without credentials, query or fragment
                    port:
                      default: 9700
                      description: The sidecar's port on the selected pods.
                      type: integer
                      minimum: 1
                      maximum: 65535
                    tokenSecret:
                      type: string
                      maxLength: 253
                      x-kubernetes-validations:
                        - rule: self.matches(r'''^[a-z0-9]([-.a-z0-9]*[a-z0-9])?$''')
                          message: "must be a Kubernetes name: lower-case letters, digits, '-' and '.'"
                      description: The Secret whose key `token` the sidecars expect. It must be labelled `shardwright.dev/sidecar=true`.
                    tls:
                      description: "Speak TLS to the sidecars. Absent: plain HTTP, unless a URL says https."
                      type: object
                      properties:
                        caSecret:
                          description: "The Secret whose key `ca.crt` signed the sidecars' certificates, with the same label. Absent: the system's authorities."
                          type: string
                          maxLength: 253
                          x-kubernetes-validations:
                            - rule: self.matches(r'''^[a-z0-9]([-.a-z0-9]*[a-z0-9])?$''')
                              message: "must be a Kubernetes name: lower-case letters, digits, '-' and '.'"
                        serverName:
                          description: "The name in the sidecars' certificates. Absent: the address that is dialled."
                          type: string
                          minLength: 1
                          maxLength: 253
                      nullable: true
                  required:
                    - tokenSecret
                  x-kubernetes-validations:
                    - rule: has(self.podSelector) != has(self.urls)
                      message: needs exactly one of podSelector and urls
                    - rule: "size(dyn(self)) == (has(self.podSelector) ? 1 : 0) + (has(self.urls) ? 1 : 0) + (has(self.port) ? 1 : 0) + (has(self.tokenSecret) ? 1 : 0) + (has(self.tls) ? 1 : 0)"
                      message: podSelector or tls has nothing after it. Give it its fields, or {} for their defaults, or take it out
                  description: How to reach the cluster's sidecars. Any of them can serve a call, so the controller fails over.
                interval:
                  default: 30s
                  description: How often the cluster is observed.
                  type: string
                  maxLength: 32
                  x-kubernetes-validations:
                    - rule: self.matches(r'''^([0-9]{1,6}(\.[0-9]+)?(ms|s|m|h|d))+$''')
                      message: must be a duration such as 30s, 90m, 1h30m or 7d
                    - rule: self.matches('[1-9]')
                      message: must be above zero
                maxConcurrentShrinks:
                  default: 2
                  description: How many ShrinkRequests run at once. Two never move their shards to the same node.
                  type: integer
                  minimum: 1
                maintenanceWindow:
                  description: "Heavy work starts only inside this window. Absent: at any time."
                  type: object
                  properties:
                    schedule:
                      type: string
                      maxLength: 128
                      x-kubernetes-validations:
                        - rule: self.matches(r'''^(@[a-z]+|[-0-9A-Za-z*,/?#]+( +[-0-9A-Za-z*,/?#]+){4})$''')
                          message: must be a cron schedule of five fields, such as '0 2 * * *'
                      description: When the window opens, as a cron schedule.
                    duration:
                      type: string
                      maxLength: 32
                      x-kubernetes-validations:
                        - rule: self.matches(r'''^([0-9]{1,6}(\.[0-9]+)?(ms|s|m|h|d))+$''')
                          message: must be a duration such as 30s, 90m, 1h30m or 7d
                        - rule: self.matches('[1-9]')
                          message: must be above zero
                      description: How long it stays open.
                    timeZone:
                      default: UTC
                      description: The schedule's IANA time zone.
                      type: string
                      minLength: 1
                      maxLength: 64
                  required:
                    - schedule
                    - duration
                  nullable: true
                throttle:
                  description: The defaults for each field of a ShrinkRequest's `throttle`.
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
                heap:
                  description: "The budget for each node's estimated heap. Absent: the defaults."
                  type: object
                  properties:
                    baseline:
                      default: 512Mi
                      description: What the engine itself and its workload use, on each node.
                      type: string
                      maxLength: 32
                      x-kubernetes-validations:
                        - rule: self.matches(r'''^[0-9]+(\.[0-9]+)? ?([bB]|[kKmMgGtTpP][iI]?[bB]|[kKmMgGtTpP][iI]|[kKMGTP])$''')
                          message: must be a size such as 512Mi or 50GB
                        - rule: self.matches('[1-9]')
                          message: must be above zero
                    maxPercent:
                      default: 85
                      description: A node's estimate may take this much of its heap.
                      type: integer
                      minimum: 1
                      maximum: 100
                    indicesPerMasterGB:
                      default: 3000
                      description: How many indices the cluster may have for each GB of a master-eligible node's heap.
                      type: integer
                      minimum: 1
              required:
                - sidecars
              description: What is asked for.
              x-kubernetes-validations:
                - rule: "size(dyn(self)) == (has(self.sidecars) ? 1 : 0) + (has(self.interval) ? 1 : 0) + (has(self.maxConcurrentShrinks) ? 1 : 0) + (has(self.maintenanceWindow) ? 1 : 0) + (has(self.throttle) ? 1 : 0) + (has(self.heap) ? 1 : 0)"
                  message: maintenanceWindow has nothing after it. Give it its fields, or {} for their defaults, or take it out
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
                engine:
                  description: "`OpenSearch` or `Elasticsearch`."
                  type: string
                version:
                  description: The engine's version.
                  type: string
                health:
                  description: "`green`, `yellow` or `red`."
                  type: string
                indices:
                  description: How many indices the cluster has.
                  type: integer
                  minimum: 0
                shards:
                  description: How many shards it has, replicas included.
                  type: integer
                  minimum: 0
                nodes:
                  description: Each node's estimated heap. Absent while it can't be observed.
                  type: array
                  items:
                    type: object
                    properties:
                      name:
                        type: string
                        description: The node's name.
                      heapBytes:
                        type: integer
                        minimum: 0
                        description: Its JVM's maximum heap.
                      estimateBytes:
                        type: integer
                        minimum: 0
                        description: The sum of `parts`, plus whatever is known of a part that is left out.
                      parts:
                        type: object
                        properties:
                          baseline:
                            description: "`spec.heap.baseline`."
                            type: integer
                            minimum: 0
                          clusterState:
                            description: Mappings and other metadata, which every node holds of every index.
                            type: integer
                            minimum: 0
                          mappedFields:
                            description: The mapped fields of indices that have a shard on the node.
                            type: integer
                            minimum: 0
                          shards:
                            description: Shard copies, and the indices that they belong to.
                            type: integer
                            minimum: 0
                          segments:
                            description: Open segments.
                            type: integer
                            minimum: 0
                          segmentFields:
                            description: Each field of each segment, with its name.
                            type: integer
                            minimum: 0
                          terms:
                            description: The first and last term of each field of each segment.
                            type: integer
                            minimum: 0
                        description: In bytes. A part that is unknown is left out.
                    required:
                      - name
                      - heapBytes
                      - estimateBytes
                      - parts
                costliestIndices:
                  description: The 20 indices with the highest `gatheredBytes`, highest first.
                  type: array
                  items:
                    type: object
                    properties:
                      name:
                        type: string
                        description: The index's name.
                      estimateBytes:
                        type: integer
                        minimum: 0
                        description: What it costs on the node where it costs most.
                      parts:
                        type: object
                        properties:
                          clusterState:
                            description: Mappings and other metadata, which every node holds of every index.
                            type: integer
                            minimum: 0
                          mappedFields:
                            description: The mapped fields of indices that have a shard on the node.
                            type: integer
                            minimum: 0
                          shards:
                            description: Shard copies, and the indices that they belong to.
                            type: integer
                            minimum: 0
                          segments:
                            description: Open segments.
                            type: integer
                            minimum: 0
                          segmentFields:
                            description: Each field of each segment, with its name.
                            type: integer
                            minimum: 0
                          terms:
                            description: The first and last term of each field of each segment.
                            type: integer
                            minimum: 0
                        description: On that node, in bytes. A part that is unknown is left out.
                      gatheredBytes:
                        type: integer
                        minimum: 0
                        description: What one copy of every shard would cost on one node, as in a shrink.
                    required:
                      - name
                      - estimateBytes
                      - parts
                      - gatheredBytes
              default:
                observedGeneration: -1
          required:
            - spec
          description: Where an Elasticsearch or OpenSearch cluster is, and the limits that apply to all of it.
