import { GROUP } from "../../crds/resource.ts";
import type { ShrinkSpec } from "../../crds/shrink-request.ts";
import type { ShrinkStatus } from "../../crds/shrink-status.ts";
import { OperationError } from "../../engine-sidecar/contract/errors.ts";
import { ApiError, hasStatus } from "../runtime/kubernetes-api.ts";
import { keyOf, type ResourceStore } from "../runtime/resource-store.ts";
import type { RequestWriter } from "../../core/policy/perform.ts";

/** Each request that a policy creates has this label, with the policy's name cut to what a label holds. */
const POLICY_LABEL = `${GROUP}/policy`;

/** Keeps a policy's ShrinkRequests in Kubernetes, as its dependents. */
export function kubernetesRequestWriter(requests: ResourceStore<ShrinkSpec, ShrinkStatus>): RequestWriter {
  return async ({ apiVersion, kind, metadata: { namespace, name, uid } }, action) => {
    const identity = { namespace, name: action.request.name };
    try {
      if (action.operation === "fileRequest") {
        const labels = { [POLICY_LABEL]: name.slice(0, 63).replace(/[-.]+$/, "") };
        const ownerReferences = [{ apiVersion, kind, name, uid }];
        await requests.create({ ...identity, labels, ownerReferences }, action.request.spec);
      } else {
        const request = requests.get(keyOf(identity));
        if (request) await requests.delete(request);
      }
    } catch (error) {
      // A request's name derives from its cause, so a conflict means that this very request exists already.
      if (hasStatus(error, 409)) return;
      const refused = error instanceof ApiError && [400, 403, 422].includes(error.status);
      throw new OperationError(refused ? "Rejected" : "Busy", error instanceof Error ? error.message : String(error));
    }
  };
}
