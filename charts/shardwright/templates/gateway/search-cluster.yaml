{{- if and .Values.gateway.enabled .Values.gateway.searchCluster.create }}
{{- $gateway := .Values.gateway }}
{{- if hasKey $gateway.searchCluster.spec "sidecars" }}
{{- fail "gateway.searchCluster.spec can't hold sidecars. To write that yourself, set gateway.searchCluster.create to false" }}
{{- end }}
apiVersion: shardwright.dev/v1alpha1
kind: SearchCluster
metadata:
  name: {{ quote $gateway.searchCluster.name }}
  namespace: {{ .Release.Namespace | quote }}
  labels:
    {{- include "shardwright.labels" (list . "gateway") | nindent 4 }}
  annotations:
    # Requests and policies refer to it, and they outlive the release.
    helm.sh/resource-policy: keep
    {{- if not (.Capabilities.APIVersions.Has "shardwright.dev/v1alpha1/SearchCluster") }}
    # Helm refuses an object whose CRD comes in the same release, unless it is a hook. The next upgrade adopts it.
    helm.sh/hook: post-install,post-upgrade
    meta.helm.sh/release-name: {{ .Release.Name | quote }}
    meta.helm.sh/release-namespace: {{ .Release.Namespace | quote }}
    {{- end }}
spec:
  sidecars:
    podSelector:
      matchLabels:
        {{- include "shardwright.selector" (list . "gateway") | nindent 8 }}
    tokenSecret: {{ include "shardwright.tokenSecret" . | quote }}
    {{- if $gateway.tls.certSecret }}
    tls:
      serverName: {{ quote $gateway.tls.serverName }}
      {{- with $gateway.tls.caSecret }}
      caSecret: {{ quote . }}
      {{- end }}
    {{- end }}
  {{- with $gateway.searchCluster.spec }}
  {{- toYaml . | nindent 2 }}
  {{- end }}
{{- end }}
