{{- if and .Values.gateway.enabled (not .Values.gateway.tokenSecret) }}
{{- $name := include "shardwright.tokenSecret" . }}
{{- $present := lookup "v1" "Secret" .Release.Namespace $name | dig "data" "token" "" }}
apiVersion: v1
kind: Secret
metadata:
  name: {{ $name }}
  namespace: {{ .Release.Namespace | quote }}
  labels:
    {{- include "shardwright.labels" (list . "gateway") | nindent 4 }}
    shardwright.dev/sidecar: "true"
data:
  token: {{ $present | default (randAlphaNum 48 | b64enc) | quote }}
{{- end }}
