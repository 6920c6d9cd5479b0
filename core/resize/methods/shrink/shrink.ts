import { counted } from "../../../wording.ts";
import { refuse, type Draft, type Verdict } from "../../checks/draft.ts";
import { chooseNode } from "../../checks/node-choice.ts";
import { factorsOf, fewestByShrink, limitsOf } from "../../../index/shard-count.ts";
import { missingFrom, primariesOf } from "../../job/copies.ts";
import type { Job } from "../../job/job.ts";
import { restart, type Outcome } from "../../job/outcome.ts";
import { PIN } from "../../job/source-settings.ts";
import { busyNodes } from "../../queue/turn.ts";
import { unlessNodeLost } from "./gather.ts";
import { FINISHING } from "../../steps/names.ts";
import { linking } from "../linking.ts";
import type { Method } from "../method.ts";

function shardFactor({ spec, newest: { name, shards } }: Draft): Verdict {
  if (spec.shards === undefined || shards % spec.shards === 0) return undefined;
  if (spec.shards > shards) return refuse(`${name} has only ${counted(shards, "shard")}. For more, take method Split`);
  return refuse(
    `${spec.shards} is not a factor of the ${shards} shards of ${name}. Take ${factorsOf(shards).slice(0, -1).join(", ") || "1"}, or method Reindex`,
  );
}

function stillGathered({ plan, frozen, target }: Job): Outcome | undefined {
  const hasStarted = target && primariesOf(target).every((copy) => copy.stats);
  if (hasStarted || frozen.every((source) => missingFrom(source, plan.nodeId).length === 0)) return undefined;
  return restart("NodeLost", `${plan.node} no longer holds a copy of every shard`);
}

/** Fewer shards, by the engine's `_shrink`, which needs a copy of every shard on one node. */
export const SHRINK: Method = {
  ...linking("shrink"),
  steps: ["Gather", "BlockWrites", "CreateTarget", "StartPrimaries", ...FINISHING],
  guards: [{ during: ["BlockWrites", "CreateTarget", "StartPrimaries"], check: stillGathered }],

  shardCount: (spec, source, stats) => spec.shards ?? (stats && fewestByShrink(source, stats, limitsOf(spec))),
  skip({ spec, newest, shards }) {
    if (shards !== newest.shards) return undefined;
    const why = spec.shards === undefined && shards > 1 ? ", and fewer would be too large" : "";
    return `Nothing to shrink: ${newest.name} has ${counted(shards, "shard")}${why}`;
  },
  checks: { ShardFactor: shardFactor },
  // Room on the disk is one of the rules for the node.
  sizedChecks: {},
  barredSettings: { "index.routing.allocation.total_primary_shards_per_node": /^-1$/ },
  chooseNode: ({ spec, newest: source, shards, allocation, cluster, request, peers }) =>
    chooseNode({ spec, source, shards, allocation, cluster }, busyNodes(request, peers)),
  screening: (shards) => ({ runs: shards }),

  settingsWhileBuilt: ({ plan }) => ({ [PIN]: plan.nodeId }),
  whenStuck: (job, waiting) => (job.frozen[0] ? unlessNodeLost(job, job.frozen[0], waiting) : waiting()),
};
