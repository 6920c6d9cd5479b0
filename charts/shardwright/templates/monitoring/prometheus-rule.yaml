{{- if .Values.prometheusRule.enabled }}
{{- $values := .Values.prometheusRule }}
{{- $group := first (include "shardwright.withNamespaceLabel" (list . (.Files.Get "alerts/rules.yaml")) | fromYaml).groups }}
{{- $rules := list }}
{{- $unknown := $values.disabled }}
{{- range $rule := $group.rules }}
{{- $unknown = without $unknown $rule.alert }}
{{- with $values.runbookUrl }}
{{- $_ := set $rule.annotations "runbook_url" (printf "%s#%s" . (lower $rule.alert)) }}
{{- end }}
{{- if not (has $rule.alert $values.disabled) }}
{{- $rules = append $rules $rule }}
{{- end }}
{{- end }}
{{- with $unknown }}
{{- fail (printf "prometheusRule.disabled: there is no alert %s" (join ", " .)) }}
{{- end }}
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  {{- merge (include "shardwright.metadata" (list . "alerts") | fromYaml) (dict "labels" $values.labels) | toYaml | nindent 2 }}
spec:
  groups:
    - name: {{ $group.name }}
      rules:
        {{- toYaml $rules | nindent 8 }}
{{- end }}
