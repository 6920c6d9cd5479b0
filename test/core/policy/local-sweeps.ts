import { randomUUID } from "node:crypto";
import { Sweeper } from "../../../core/policy/driver.ts";
import { INDEX_POLICY } from "../../../crds/index-policy.ts";
import { SEARCH_CLUSTER } from "../../../crds/search-cluster.ts";
import { Observer } from "../../../core/cluster/observer.ts";
import { SYSTEM_CLOCK } from "../../../platform/scheduling/system-clock.ts";

const cluster = SEARCH_CLUSTER.spec.parse({ sidecars: { urls: ["http://127.0.0.1"], tokenSecret: "t" } });

/** A policy that sweeps only when it is told to, so that a test can look at an index between two sweeps. */
export function localPolicy(engine, name: string) {
  const sweeper = new Sweeper(new Observer(engine, SYSTEM_CLOCK));
  const metadata = {
    namespace: "default",
    name,
    uid: randomUUID(),
    generation: 1,
    creationTimestamp: new Date().toISOString(),
  };
  let status;
  /** Sweeps until nothing moves, and gives the last plan and all that was done. */
  return async function settle(spec: object) {
    const parsed = INDEX_POLICY.spec.parse({ cluster: "main", indices: [`${name}*`], ...spec });
    const deeds: string[] = [];
    metadata.generation++;
    for (let sweep = 0; sweep < 20; sweep++) {
      const swept = await sweeper.sweep(
        { cluster, policies: [{ metadata, spec: parsed, status }] },
        {
          requests: () => [],
          saveUnobserved: async () => undefined,
          carryOut: async (plan, act) => ({ plan, ...(await act(() => true)) }),
        },
      );
      if (swept instanceof Error) throw swept;
      const [{ plan, moved, outcomes }] = swept;
      status = plan.status;
      deeds.push(...outcomes.map(({ action }) => action.operation));
      if (!moved) return { ...plan, deeds, failures: outcomes.flatMap(({ failure }) => failure?.message ?? []) };
    }
    throw new Error(`The policy does not come to rest: ${deeds.join(", ")}`);
  };
}
