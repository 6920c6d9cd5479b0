{{- if .Values.serviceMonitor.enabled }}
{{- range $component, $port := include "shardwright.ports" . | fromYaml }}
{{- $id := list $ $component }}
{{- $metadata := include "shardwright.metadata" $id | fromYaml }}
---
apiVersion: v1
kind: Service
metadata:
  {{- toYaml $metadata | nindent 2 }}
spec:
  clusterIP: None
  selector:
    {{- include "shardwright.selector" $id | nindent 4 }}
  ports:
    - { name: http, port: {{ $port }}, targetPort: http }
---
apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
metadata:
  {{- merge $metadata (dict "labels" $.Values.serviceMonitor.labels) | toYaml | nindent 2 }}
spec:
  selector:
    matchLabels:
      {{- include "shardwright.selector" $id | nindent 6 }}
  endpoints:
    - port: http
      interval: {{ $.Values.serviceMonitor.interval }}
      # The namespace label of a series is that of the resource, not of the controller's pod.
      honorLabels: {{ ne (toString $.Values.serviceMonitor.honorLabels) "false" }}
      {{- $tls := $.Values.gateway.tls }}
      {{- if and (eq $component "gateway") $tls.certSecret }}
      scheme: https
      tlsConfig:
        serverName: {{ quote $tls.serverName }}
        {{- with $tls.caSecret }}
        ca:
          secret: { name: {{ quote . }}, key: ca.crt }
        {{- end }}
      {{- end }}
{{- end }}
{{- end }}
