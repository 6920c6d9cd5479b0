{{/*
What the controller's and the gateway's Deployments share. Takes a dict of root, component, and the component's own
part of the pod and of the container.
*/}}
{{- define "shardwright.deployment" -}}
{{- $id := list .root .component -}}
{{- $values := get .root.Values .component -}}
{{- $image := .root.Values.image -}}
{{- $restricted := dict "runAsNonRoot" true "seccompProfile" (dict "type" "RuntimeDefault") -}}
apiVersion: apps/v1
kind: Deployment
metadata:
  {{- include "shardwright.metadata" $id | nindent 2 }}
spec:
  replicas: {{ $values.replicas }}
  strategy:
    rollingUpdate: { maxSurge: 1, maxUnavailable: 0 }
  selector:
    matchLabels:
      {{- include "shardwright.selector" $id | nindent 6 }}
  template:
    metadata:
      labels:
        {{- merge (include "shardwright.labels" $id | fromYaml) $values.podLabels | toYaml | nindent 8 }}
      {{- with $values.podAnnotations }}
      annotations: {{ toJson . }}
      {{- end }}
    spec:
      {{- toYaml .pod | nindent 6 }}
      # Time to roll back, when the whole namespace is deleted.
      terminationGracePeriodSeconds: 90
      # Service links would set variables that start with SHARDWRIGHT_, and those are flags.
      enableServiceLinks: false
      securityContext: {{ mergeOverwrite $restricted ($values.podSecurityContext | default dict) | toJson }}
      {{- with $image.pullSecrets }}
      imagePullSecrets:
        {{- range . }}
        - name: {{ quote . }}
        {{- end }}
      {{- end }}
      {{- range $key := list "priorityClassName" "nodeSelector" "tolerations" "affinity" "topologySpreadConstraints" }}
      {{- with get $values $key }}
      {{ $key }}: {{ toJson . }}
      {{- end }}
      {{- end }}
      {{- if not $values.topologySpreadConstraints }}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              {{- include "shardwright.selector" $id | nindent 14 }}
      {{- end }}
      containers:
        - name: {{ .component }}
          image: {{ include "shardwright.image" .root | quote }}
          imagePullPolicy: {{ $image.pullPolicy }}
          {{- omit .container "env" | toYaml | nindent 10 }}
          {{- with concat (.container.env | default list) ($values.extraEnv | default list) }}
          env:
            {{- toYaml . | nindent 12 }}
          {{- end }}
          ports:
            - name: http
              containerPort: {{ get (include "shardwright.ports" .root | fromYaml) .component }}
          resources: {{ toJson $values.resources }}
          terminationMessagePolicy: FallbackToLogsOnError
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
{{- if and $values.podDisruptionBudget (gt (int $values.replicas) 1) }}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  {{- include "shardwright.metadata" $id | nindent 2 }}
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      {{- include "shardwright.selector" $id | nindent 6 }}
{{- end }}
{{- end }}

{{/* Takes a dict of scheme, and the path that shows readiness. */}}
{{- define "shardwright.probes" -}}
startupProbe:
  httpGet: { path: /healthz, port: http, scheme: {{ .scheme }} }
  periodSeconds: 2
  failureThreshold: 60
livenessProbe:
  httpGet: { path: /healthz, port: http, scheme: {{ .scheme }} }
  timeoutSeconds: 5
  failureThreshold: 6
readinessProbe:
  httpGet: { path: {{ .ready }}, port: http, scheme: {{ .scheme }} }
  periodSeconds: 5
  timeoutSeconds: 5
{{- end }}
