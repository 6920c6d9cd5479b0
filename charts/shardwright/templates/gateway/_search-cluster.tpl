{{/*
The gateway's SearchCluster as JSON, or nothing. The controller creates it: Helm refuses an object whose CRD comes in
the same release, and a hook is neither upgraded by Helm 3 nor waited for by Flux.
*/}}
{{- define "shardwright.searchCluster" -}}
{{- $gateway := .Values.gateway -}}
{{- if and $gateway.enabled $gateway.searchCluster.create -}}
{{- if hasKey $gateway.searchCluster.spec "sidecars" -}}
{{- fail "gateway.searchCluster.spec can't hold sidecars. To write that yourself, set gateway.searchCluster.create to false" -}}
{{- end -}}
{{- $selector := dict "matchLabels" (include "shardwright.selector" (list . "gateway") | fromYaml) -}}
{{- $sidecars := dict "podSelector" $selector "tokenSecret" (include "shardwright.tokenSecret" .) -}}
{{- if $gateway.tls.certSecret -}}
{{- $_ := set $sidecars "tls" (pick $gateway.tls "serverName" ($gateway.tls.caSecret | empty | ternary "" "caSecret")) -}}
{{- end -}}
{{- $spec := merge (dict "sidecars" $sidecars) $gateway.searchCluster.spec -}}
{{- dict "name" $gateway.searchCluster.name "namespace" .Release.Namespace "spec" $spec | toJson -}}
{{- end -}}
{{- end }}
