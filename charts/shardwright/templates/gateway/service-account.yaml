{{- if and .Values.gateway.enabled (.Values.gateway.serviceAccount).create }}
apiVersion: v1
kind: ServiceAccount
metadata:
  name: {{ include "shardwright.gateway.serviceAccount" . | quote }}
  namespace: {{ .Release.Namespace | quote }}
  labels:
    {{- include "shardwright.labels" (list . "gateway") | nindent 4 }}
  {{- with .Values.gateway.serviceAccount.annotations }}
  annotations: {{ toJson . }}
  {{- end }}
{{- end }}
