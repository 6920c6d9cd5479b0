import { toMilliseconds } from "../../../crds/units.ts";
import { figure, formatDuration } from "../../wording.ts";
import type { Check } from "../checks/check.ts";
import { postpone } from "../checks/problem.ts";
import { workloadOf } from "../forecast.ts";
import { configuredLimit } from "./settings.ts";

/** A limit that can only end in a rollback would cost all the work, and keep blocked writers out for the whole `timeout`. */
export const timeoutFits: Check = {
  needs: "Sizes",
  run(draft) {
    const { spec, cluster, method } = draft;
    const limit = configuredLimit(spec, cluster.spec);
    if (limit === undefined) return undefined;
    const passes = Number(method.reindexes) + Number(spec.verify === "Full");
    const leastMs = (1000 * passes * workloadOf(draft).documents) / limit;
    if (leastMs <= toMilliseconds(spec.timeout)) return {};
    const takes = `At ${figure(limit)} a second, the documents take about ${formatDuration(leastMs)}, and timeout is ${spec.timeout}`;
    return { problem: postpone(`${takes}. Raise throttle.documentsPerSecond or timeout`) };
  },
};
