{{- if .Values.rbac.create }}
{{- $kind := include "shardwright.roleKind" . }}
{{ include "shardwright.rbacHead" (dict "root" . "kind" $kind "suffix" "controller") }}
rules:
  - apiGroups: [shardwright.dev]
    resources: {{ include "shardwright.resources" (list . "") }}
    verbs: [get, list, watch]
  - apiGroups: [shardwright.dev]
    resources: {{ include "shardwright.resources" (list . "/status") }}
    verbs: [update]
  # Finalizers.
  - apiGroups: [shardwright.dev]
    resources: {{ include "shardwright.resources" (list . "") }}
    verbs: [patch]
  # The requests that policies file.
  - apiGroups: [shardwright.dev]
    resources: [shrinkrequests]
    verbs: [create, delete]
  # To notice that one is being deleted while its sidecars still run.
  - apiGroups: [""]
    resources: [namespaces]
    verbs: [get]
  - apiGroups: [""]
    resources: [pods]
    verbs: [list]
  # Not get: the controller lists by name and label, so that a Secret without the label never reaches it.
  - apiGroups: [""]
    resources: [secrets]
    verbs: [list]
    {{- with $names := .Values.rbac.secretNames }}
    {{- if $.Values.gateway.enabled }}
    {{- $names = concat $names (list (include "shardwright.tokenSecret" $) $.Values.gateway.tls.caSecret) }}
    {{- end }}
    resourceNames: {{ compact $names | uniq | toJson }}
    {{- end }}
  - apiGroups: [""]
    resources: [events]
    verbs: [create]
---
{{ include "shardwright.rbacHead" (dict "root" . "kind" "Role" "suffix" "election") }}
rules:
  # A create can't be limited by name.
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    verbs: [create]
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    resourceNames: [shardwright]
    verbs: [get, update]
  {{- if include "shardwright.searchCluster" . }}
  # The gateway's SearchCluster.
  - apiGroups: [shardwright.dev]
    resources: [searchclusters]
    verbs: [create]
  - apiGroups: [shardwright.dev]
    resources: [searchclusters]
    resourceNames: [{{ quote .Values.gateway.searchCluster.name }}]
    verbs: [update]
  {{- end }}
{{- range $suffix, $kind := dict "controller" $kind "election" "Role" }}
---
{{ include "shardwright.rbacHead" (dict "root" $ "kind" (print $kind "Binding") "suffix" $suffix) }}
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: {{ $kind }}
  name: {{ include "shardwright.fullname" $ }}-{{ $suffix }}
subjects:
  - kind: ServiceAccount
    name: {{ include "shardwright.serviceAccount" $ | quote }}
    namespace: {{ $.Release.Namespace | quote }}
{{- end }}
{{- end }}
