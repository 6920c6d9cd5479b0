# Health checks for Argo CD. Merge this key into the ConfigMap argocd-cm: see docs/guides/flux-and-argo-cd.md.
apiVersion: v1
kind: ConfigMap
metadata:
  name: argocd-cm
  namespace: argocd
  labels:
    app.kubernetes.io/part-of: argocd
data:
  resource.customizations: |
    "shardwright.dev/*":
      health.lua: |
        local status = obj.status or {}
        if status.observedGeneration ~= obj.metadata.generation then
          return { status = "Progressing", message = "Waiting for the Shardwright controller" }
        end
        local conditions = {}
        for _, condition in ipairs(status.conditions or {}) do
          conditions[condition.type] = condition
        end
        local ready = conditions.Ready or {}
        local health = "Progressing"
        if ready.status == "True" then
          health = "Healthy"
        elseif ready.reason == "Suspended" or conditions.ReadyToSwitch ~= nil then
          health = "Suspended"
        elseif conditions.Stalled ~= nil then
          health = "Degraded"
        end
        return { status = health, message = ready.message }
