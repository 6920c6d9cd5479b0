{{- define "shardwright.controller.container" -}}
args:
  - controller
  {{- if eq .Values.scope "Namespace" }}
  - --namespace={{ .Release.Namespace }}
  {{- end }}
  - --lease-namespace={{ .Release.Namespace }}
  {{- with include "shardwright.searchCluster" . }}
  - {{ print "--search-cluster=" . | quote }}
  {{- end }}
  - --log-level={{ .Values.controller.logLevel }}
{{ include "shardwright.probes" (dict "scheme" "HTTP" "ready" "/readyz") }}
{{- end }}

{{- $pod := dict "serviceAccountName" (include "shardwright.serviceAccount" .) }}
{{- $container := include "shardwright.controller.container" . | fromYaml }}
{{ include "shardwright.deployment" (dict "root" . "component" "controller" "pod" $pod "container" $container) }}
