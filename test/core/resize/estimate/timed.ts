import { withEstimate } from "../../../../core/resize/estimate/update.ts";
import { toMilliseconds } from "../../../../crds/units.ts";
import { cluster, request } from "../plain-data.ts";

export const MB = 2 ** 20;
/** The forecast for its copy is 100 s. */
export const REINDEX = { method: "Reindex", verify: "Count" };

export const planOf = ({ documents = 1_000_000, bytes = 0, ...rest } = {}) => ({
  checks: [],
  workload: { documents, bytes, recoveryBytesPerSecond: 40 * MB },
  ...rest,
});

export const because = (reason, type = "Reconciling") => ({
  conditions: ["Ready", type].map((one) => ({ type: one, reason })),
});

/** A request whose status is changed by hand, with the estimate kept as the decisions keep it. */
export function timed(spec = {}, plan = planOf(), { peers = [], name = "job", clusterSpec = {} } = {}) {
  const it = {
    request: request(spec, name, { phase: "Pending", plan }),
    /** Lays the change over the status, so many seconds after the start. `done` is the share of the step. */
    at(seconds, { done, ...change } = {}) {
      const before = it.request.status;
      const progress = done === undefined ? {} : { progress: { bytesDone: done * 1000, bytesTotal: 1000 } };
      const entering = change.step ? { phase: "Shrinking", progress: undefined } : {};
      const situation = { request: it.request, cluster: cluster(clusterSpec), peers, now: seconds * 1000 };
      const status = withEstimate(situation, { ...before, ...entering, ...progress, ...change });
      it.request = { ...it.request, status };
      return it;
    },
    respec(change) {
      it.request = { ...it.request, spec: { ...it.request.spec, ...change } };
      return it;
    },
    succeed: (seconds) =>
      it.at(seconds, { phase: "Succeeded", step: undefined, completionTime: new Date(seconds * 1000).toISOString() })
        .request,
    estimate: () => it.request.status.estimate,
    left: () => toMilliseconds(it.estimate().timeLeft) / 1000,
  };
  return it;
}
