{{/* Short enough for the longest suffix, -controller, within a Service's 63 characters. */}}
{{- define "shardwright.fullname" -}}
{{- $name := contains .Chart.Name .Release.Name | ternary .Release.Name (printf "%s-%s" .Release.Name .Chart.Name) -}}
{{- .Values.fullnameOverride | default $name | replace "." "-" | trunc 52 | trimSuffix "-" -}}
{{- end }}

{{- define "shardwright.serviceAccount" -}}
{{- if not .Values.serviceAccount.create -}}
{{- $_ := required "serviceAccount.name is required when serviceAccount.create is false" .Values.serviceAccount.name -}}
{{- end -}}
{{- .Values.serviceAccount.name | default (printf "%s-controller" (include "shardwright.fullname" .)) -}}
{{- end }}

{{- define "shardwright.tokenSecret" -}}
{{- .Values.gateway.tokenSecret | default (printf "%s-gateway-token" (include "shardwright.fullname" .)) -}}
{{- end }}

{{- define "shardwright.image" -}}
{{- $image := .Values.image -}}
{{- required "image.repository is required: build the image, push it, and give its name here" $image.repository -}}
{{- if $image.digest }}@{{ $image.digest }}{{ else }}:{{ $image.tag | default .Chart.AppVersion }}{{ end -}}
{{- end }}

{{/* Takes (list $ component). */}}
{{- define "shardwright.selector" -}}
app.kubernetes.io/name: shardwright
app.kubernetes.io/instance: {{ (first .).Release.Name | quote }}
app.kubernetes.io/component: {{ last . }}
{{- end }}

{{/* Takes (list $ component). */}}
{{- define "shardwright.labels" -}}
{{- $root := first . -}}
{{ include "shardwright.selector" . }}
app.kubernetes.io/version: {{ $root.Chart.AppVersion | quote }}
app.kubernetes.io/managed-by: {{ $root.Release.Service }}
helm.sh/chart: {{ printf "%s-%s" $root.Chart.Name $root.Chart.Version | replace "+" "_" | trunc 63 }}
{{- end }}

{{/* The name, namespace and labels of a component's objects. Takes (list $ component). */}}
{{- define "shardwright.metadata" -}}
name: {{ include "shardwright.fullname" (first .) }}-{{ last . }}
namespace: {{ (first .).Release.Namespace | quote }}
labels:
  {{- include "shardwright.labels" . | nindent 2 }}
{{- end }}

{{/* The components that run, and the port of each, as YAML. */}}
{{- define "shardwright.ports" -}}
controller: 8080
{{- if .Values.gateway.enabled }}
gateway: 9700
{{- end }}
{{- end }}

{{/* Empty: the namespace's default one. */}}
{{- define "shardwright.gateway.serviceAccount" -}}
{{- with .Values.gateway.serviceAccount -}}
{{- .name | default (ternary (printf "%s-gateway" (include "shardwright.fullname" $)) "" .create) -}}
{{- end -}}
{{- end }}
