{{- if .Values.rbac.create }}
{{- $read := list "get" "list" "watch" }}
{{- $write := list "create" "update" "patch" "delete" "deletecollection" }}
{{- range $role, $verbs := dict "view" $read "edit" (concat $read $write) }}
---
{{ include "shardwright.rbacHead" (dict "root" $ "kind" (include "shardwright.roleKind" $) "suffix" $role) }}
    {{- if and $.Values.rbac.aggregate (eq $.Values.scope "Cluster") }}
    rbac.authorization.k8s.io/aggregate-to-{{ $role }}: "true"
    {{- end }}
# Nobody but the controller writes a status: it is the record from which a shrink resumes or rolls back.
rules:
  - apiGroups: [shardwright.dev]
    resources: {{ include "shardwright.resources" (list $ "") }}
    verbs: {{ toJson $verbs }}
{{- end }}
{{- end }}
