import { API_VERSION } from "../../crds/resource.ts";

export const resource = (kind: string, name: string, spec: object) => ({
  apiVersion: API_VERSION,
  kind,
  metadata: { name },
  spec,
});

export const condition = (resource, type = "Ready") =>
  resource?.status?.conditions?.find((found) => found.type === type);
