image:
  # Required. Where you pushed the image that the Dockerfile builds.
  repository: ""
  # Default: the chart's appVersion.
  tag: ""
  # sha256:..., which takes the place of the tag.
  digest: ""
  pullPolicy: IfNotPresent
  # Names of Secrets.
  pullSecrets: []

# Cluster serves every namespace. Namespace serves the release's own, and creates no ClusterRole.
scope: Cluster

# The start of every object's name. Default: the release's name, with -shardwright unless it holds that word.
fullnameOverride: ""

crds:
  # They upgrade with the chart and survive an uninstall. Only one release in a Kubernetes cluster can own them.
  install: true

serviceAccount:
  create: true
  # Default: <fullname>-controller.
  name: ""
  annotations: {}

rbac:
  create: true
  # The only Secrets that the controller may read, beside the gateway's. Empty: any Secret in its scope.
  secretNames: []
  # With scope Cluster: add the view and edit roles to Kubernetes' own view, edit and admin.
  aggregate: true

controller:
  # One leads, and the others stand by.
  replicas: 2
  # debug, info, warn or error.
  logLevel: info
  # The request covers 3,000 indices, and the limit leaves room for ten times that. See docs/performance.md.
  resources:
    requests: { cpu: 50m, memory: 192Mi }
    limits: { memory: 1Gi }
  # With more than one replica, a drain takes one at a time.
  podDisruptionBudget: true
  podLabels: {}
  podAnnotations: {}
  # Laid over the settings that the restricted Pod Security profile asks for.
  podSecurityContext: {}
  extraEnv: []
  priorityClassName: ""
  nodeSelector: {}
  tolerations: []
  affinity: {}
  # Empty: on different nodes where that is possible.
  topologySpreadConstraints: []

# A sidecar that runs alone, in front of a search cluster. No engine pod has to change.
gateway:
  enabled: false
  # Secrets are in the release's namespace. Only the gateway reads those named here.
  engine:
    # Required. The engine's HTTP address, without credentials.
    url: ""
    # For basic authentication.
    credentialsSecret: ""
    usernameKey: username
    passwordKey: password
    # For a Secret that holds only the password.
    username: ""
    # Or an encoded API key.
    apiKeySecret: ""
    apiKeyKey: api-key
    # The authority that signed the engine's certificate. Only this key is mounted.
    caSecret: ""
    caKey: ca.crt
    # A client certificate, under tls.crt and tls.key.
    clientCertSecret: ""
    # The name in the engine's certificate, if it is not the URL's host.
    serverName: ""
    # For Amazon OpenSearch Service: sign each request for this region, with the role of the serviceAccount below.
    awsRegion: ""
  # Needed only for an AWS role. The gateway never calls Kubernetes.
  serviceAccount:
    create: false
    # Default: <fullname>-gateway if it is created, and else the namespace's default.
    name: ""
    # For IRSA: eks.amazonaws.com/role-arn. Pod Identity needs none.
    annotations: {}
  # A Secret with the key `token` and the label shardwright.dev/sidecar=true. Default: the chart makes one.
  tokenSecret: ""
  # TLS between controller and gateway.
  tls:
    # The gateway's certificate, under tls.crt and tls.key. Empty: plain HTTP.
    certSecret: ""
    # Required with certSecret. A name in that certificate.
    serverName: ""
    # Its authority, under ca.crt, labelled shardwright.dev/sidecar=true. Empty: the system's authorities.
    caSecret: ""
  # The controller creates it, and updates it when these values change.
  searchCluster:
    create: true
    # What ShrinkRequests and IndexPolicies give as spec.cluster.
    name: main
    # Any field of a SearchCluster's spec but `sidecars`.
    spec: {}
  replicas: 1
  # More than a sidecar beside a node asks for, since a gateway does all the work.
  resources:
    requests: { cpu: 50m, memory: 160Mi }
    limits: { memory: 512Mi }
  # The rest is as for the controller.
  logLevel: info
  podDisruptionBudget: true
  podLabels: {}
  podAnnotations: {}
  podSecurityContext: {}
  extraEnv: []
  priorityClassName: ""
  nodeSelector: {}
  tolerations: []
  affinity: {}
  topologySpreadConstraints: []

# Needs the Prometheus Operator.
serviceMonitor:
  enabled: false
  interval: 30s
  # Set it to false on OpenShift, which ignores it. Dashboards and alerts then read the label exported_namespace.
  honorLabels: true
  # What your Prometheus selects ServiceMonitors by.
  labels: {}

# Needs the Prometheus Operator. The rules cover every release that a Prometheus scrapes, so enable them in one.
prometheusRule:
  enabled: false
  labels: {}
  # Names of alerts to leave out.
  disabled: []
  # Where you serve docs/metrics-and-alerts.md. Each alert then gets a runbook_url.
  runbookUrl: ""

# A ConfigMap for each dashboard, for Grafana's sidecar to load.
dashboards:
  enabled: false
  # Default: the release's.
  namespace: ""
  labels: { grafana_dashboard: "1" }
  annotations: {}

# Limits who can connect to the pods: the controller to the gateway, and metricsFrom to both.
networkPolicy:
  enabled: false
  # NetworkPolicy peers that may scrape metrics. Empty: nobody.
  metricsFrom: []
