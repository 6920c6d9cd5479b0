{{/* The head of a role or binding. Takes a dict of root, kind and suffix. Further labels may follow it. */}}
{{- define "shardwright.rbacHead" -}}
apiVersion: rbac.authorization.k8s.io/v1
kind: {{ .kind }}
metadata:
  name: {{ include "shardwright.fullname" .root }}-{{ .suffix }}
  {{- if not (hasPrefix "Cluster" .kind) }}
  namespace: {{ .root.Release.Namespace | quote }}
  {{- end }}
  labels:
    {{- include "shardwright.labels" (list .root "rbac") | nindent 4 }}
{{- end }}

{{- define "shardwright.roleKind" -}}
{{- eq .Values.scope "Cluster" | ternary "ClusterRole" "Role" -}}
{{- end }}

{{/* The resource of every kind, as a YAML list. Takes (list $ suffix). */}}
{{- define "shardwright.resources" -}}
{{- $resources := list -}}
{{- range $path, $_ := (first .).Files.Glob "definitions/*.yaml" -}}
{{- $resources = append $resources (print (base $path | trimSuffix ".yaml") (last $)) -}}
{{- end -}}
{{- toJson $resources -}}
{{- end }}
