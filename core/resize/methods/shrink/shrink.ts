import { PIN } from "../../../../definition/setting-keys.ts";
import { factorsOf, fewestByShrink, limitsOf } from "../../../index/shard-count.ts";
import { counted } from "../../../wording.ts";
import { sourceCheck, type Report } from "../../checks/check.ts";
import type { Draft, SizedDraft } from "../../checks/draft.ts";
import { chooseNode } from "../../checks/node-choice.ts";
import { partitions } from "../../checks/partitions.ts";
import { refuse, type Problem } from "../../checks/problem.ts";
import { withTarget, type JobWithTarget } from "../../job/needs.ts";
import type { Outcome } from "../../job/outcome.ts";
import { busyNodes } from "../../queue/turn.ts";
import { stepsBetween } from "../../step-table.ts";
import { JOINED_SHARDS, linkingMethod, startPrimaries } from "../linking.ts";
import type { Method } from "../method.ts";
import { restartIfNodeUnfit, stillGathered, withNode, type ChosenNode } from "./chosen-node.ts";
import { gather } from "./gather.ts";

function shardFactor({ spec, newest: { name, shards } }: Draft): Problem | undefined {
  if (spec.shards === undefined || shards % spec.shards === 0) return undefined;
  if (spec.shards > shards) return refuse(`${name} has only ${counted(shards, "shard")}. For more, take method Split`);
  const factors = factorsOf(shards).slice(0, -1).join(", ") || "1";
  return refuse(
    `${spec.shards} is not a factor of the ${shards} shards of ${name}. Take ${factors}, or method Reindex`,
  );
}

function planNode(draft: SizedDraft): Report {
  const { checks, chosen } = chooseNode({ ...draft, source: draft.newest }, busyNodes(draft.request, draft.peers));
  return { results: checks, plan: chosen };
}

/** The target's primaries can start only on the chosen node. */
function startPrimariesOnNode(job: JobWithTarget, node: ChosenNode): Outcome {
  const [frozen] = job.frozen;
  return startPrimaries(job, () => (frozen ? restartIfNodeUnfit(job, node, frozen) : undefined));
}

const LINKING = linkingMethod("shrink", JOINED_SHARDS);

/** Fewer shards, by the engine's `_shrink`, which needs a copy of every shard on one node. */
export const SHRINK: Method = {
  ...LINKING,
  gathers: true,
  shardCount(spec, source, stats) {
    if (spec.shards !== undefined || !stats) return spec.shards;
    return fewestByShrink(source, stats, limitsOf(spec));
  },
  screening: (shards) => ({ runs: shards }),
  settingsWhileBuilt: ({ plan }) => ({ [PIN]: plan.nodeId ?? null }),
  reasonToSkip({ spec, newest, shards }) {
    if (shards !== newest.shards) return undefined;
    const why = spec.shards === undefined && shards > 1 ? ", and fewer would be too large" : "";
    return `Nothing to shrink: ${newest.name} has ${counted(shards, "shard")}${why}`;
  },
  checks: {
    ShardFactor: sourceCheck(shardFactor),
    Node: { needs: "Sizes", run: planNode },
    Partitions: partitions,
  },
  steps: {
    ...LINKING.steps,
    // Nobody is kept waiting while the shards move.
    Gather: { run: withNode(gather), retriesUntilTimeout: true },
    StartPrimaries: { run: withTarget(withNode(startPrimariesOnNode)) },
  },
  guards: [{ during: stepsBetween("BlockWrites", "StartPrimaries"), check: withNode(stillGathered) }],
};
