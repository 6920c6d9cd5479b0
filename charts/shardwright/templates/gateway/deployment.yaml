{{/* Each flag that names a file, with the Secret and key that fill it. The file has the flag's name. */}}
{{- define "shardwright.gateway.files" -}}
{{- $engine := .Values.gateway.engine -}}
{{- $tls := .Values.gateway.tls -}}
{{- dict
  "token" (list (include "shardwright.tokenSecret" .) "token")
  "engine-password" (list $engine.credentialsSecret $engine.passwordKey)
  "engine-api-key" (list $engine.apiKeySecret $engine.apiKeyKey)
  "engine-ca" (list $engine.caSecret $engine.caKey)
  "engine-cert" (list $engine.clientCertSecret "tls.crt")
  "engine-key" (list $engine.clientCertSecret "tls.key")
  "tls-cert" (list $tls.certSecret "tls.crt")
  "tls-key" (list $tls.certSecret "tls.key")
  | toYaml -}}
{{- end }}

{{- define "shardwright.gateway.pod" -}}
automountServiceAccountToken: false
{{- with include "shardwright.gateway.serviceAccount" . }}
serviceAccountName: {{ quote . }}
{{- end }}
volumes:
  - name: secrets
    projected:
      sources:
        {{- range $file, $source := include "shardwright.gateway.files" . | fromYaml }}
        {{- if first $source }}
        - secret:
            name: {{ first $source | quote }}
            items: [{ key: {{ last $source | quote }}, path: {{ $file }} }]
        {{- end }}
        {{- end }}
{{- end }}

{{- define "shardwright.gateway.container" -}}
{{- $engine := .Values.gateway.engine -}}
args:
  - sidecar
  - {{ print "--engine-url=" (required "gateway.engine.url is required when the gateway is enabled" $engine.url) | quote }}
  {{- range $file, $source := include "shardwright.gateway.files" . | fromYaml }}
  {{- if first $source }}
  - --{{ $file }}-file=/etc/shardwright/{{ $file }}
  {{- end }}
  {{- end }}
  {{- with $engine.awsRegion }}
  - --engine-aws-region={{ . }}
  {{- end }}
  {{- with $engine.serverName }}
  - {{ print "--engine-server-name=" . | quote }}
  {{- end }}
  - --linger=40s
  - --log-level={{ .Values.gateway.logLevel }}
{{- if $engine.credentialsSecret }}
env:
  - name: SHARDWRIGHT_ENGINE_USERNAME
    {{- if $engine.username }}
    value: {{ quote $engine.username }}
    {{- else }}
    valueFrom:
      secretKeyRef: { name: {{ quote $engine.credentialsSecret }}, key: {{ quote $engine.usernameKey }} }
    {{- end }}
{{- end }}
volumeMounts:
  - { name: secrets, mountPath: /etc/shardwright, readOnly: true }
{{ include "shardwright.probes" (dict "scheme" (empty .Values.gateway.tls.certSecret | ternary "HTTP" "HTTPS") "ready" "/healthz") }}
{{- end }}

{{- if .Values.gateway.enabled }}
{{- with .Values.gateway }}
{{- if and .engine.credentialsSecret .engine.apiKeySecret }}
{{- fail "Give gateway.engine.credentialsSecret or gateway.engine.apiKeySecret, not both" }}
{{- else if and .engine.awsRegion (or .engine.credentialsSecret .engine.apiKeySecret) }}
{{- fail "With gateway.engine.awsRegion each request is signed, so give no credentialsSecret or apiKeySecret" }}
{{- else if and .engine.username (not .engine.credentialsSecret) }}
{{- fail "gateway.engine.username needs gateway.engine.credentialsSecret, which holds the password" }}
{{- else if and .tls.certSecret (not .tls.serverName) }}
{{- fail "gateway.tls.certSecret needs gateway.tls.serverName, since the controller dials the pods' addresses" }}
{{- else if and (or .tls.serverName .tls.caSecret) (not .tls.certSecret) }}
{{- fail "gateway.tls needs gateway.tls.certSecret" }}
{{- end }}
{{- end }}
{{- $pod := include "shardwright.gateway.pod" . | fromYaml }}
{{- $container := include "shardwright.gateway.container" . | fromYaml }}
{{ include "shardwright.deployment" (dict "root" . "component" "gateway" "pod" $pod "container" $container) }}
{{- end }}
