{{- if .Values.dashboards.enabled }}
{{- $values := .Values.dashboards }}
{{- range $path, $_ := .Files.Glob "dashboards/*.json" }}
---
apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ include "shardwright.fullname" $ }}-dashboard-{{ base $path | trimSuffix ".json" }}
  namespace: {{ $values.namespace | default $.Release.Namespace | quote }}
  labels:
    {{- merge (include "shardwright.labels" (list $ "dashboards") | fromYaml) $values.labels | toYaml | nindent 4 }}
  {{- with $values.annotations }}
  annotations: {{ toJson . }}
  {{- end }}
data:
  shardwright-{{ base $path }}: |
    {{- include "shardwright.withNamespaceLabel" (list $ ($.Files.Get $path)) | nindent 4 }}
{{- end }}
{{- end }}
