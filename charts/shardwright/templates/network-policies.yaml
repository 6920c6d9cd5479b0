{{- if .Values.networkPolicy.enabled }}
{{- range $component, $port := include "shardwright.ports" . | fromYaml }}
{{- $peers := $.Values.networkPolicy.metricsFrom }}
{{- if eq $component "gateway" }}
{{- $controller := include "shardwright.selector" (list $ "controller") | fromYaml }}
{{- $peers = prepend $peers (dict "podSelector" (dict "matchLabels" $controller)) }}
{{- end }}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  {{- include "shardwright.metadata" (list $ $component) | nindent 2 }}
spec:
  podSelector:
    matchLabels:
      {{- include "shardwright.selector" (list $ $component) | nindent 6 }}
  policyTypes: [Ingress]
  {{- /* A rule with an empty list of peers would let everybody in. */}}
  {{- with $peers }}
  ingress:
    - from: {{ toJson . }}
      ports: [{ port: {{ $port }} }]
  {{- end }}
{{- end }}
{{- end }}
