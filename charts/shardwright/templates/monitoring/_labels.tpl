{{/*
A dashboard or a rule, with the name that a resource's namespace has in Prometheus. Takes (list $ text). Where labels are
not honoured, Prometheus keeps its own `namespace` and renames ours.
*/}}
{{- define "shardwright.withNamespaceLabel" -}}
{{- if eq (toString (first .).Values.serviceMonitor.honorLabels) "false" -}}
{{- regexReplaceAll `\bnamespace(, cluster|=~|}}| }}|\))` (last .) "exported_namespace${1}" -}}
{{- else -}}
{{- last . -}}
{{- end -}}
{{- end }}
