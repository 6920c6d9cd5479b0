import { originalSetting } from "../../../../definition/original-settings.ts";
import { PIN } from "../../../../definition/setting-keys.ts";
import { refusalOf } from "../../checks/node-choice.ts";
import { missingFrom, primariesOf } from "../../job/copies.ts";
import type { RecordedIndex } from "../../job/facts.ts";
import type { Job } from "../../job/job.ts";
import { failForLackOf } from "../../job/needs.ts";
import { ask, restart, type Outcome } from "../../job/outcome.ts";

/** The node on which the shards gather. */
export interface ChosenNode {
  id: string;
  name: string;
  bytesToMove: number;
}

/** Wraps a step or a guard that needs the node which the checks chose. */
export function withNode<Given extends Job, Result>(
  run: (job: Given, node: ChosenNode) => Result,
): (job: Given) => Result | Outcome {
  return (job) => {
    const { nodeId: id, node: name, bytesToMove } = job.plan;
    if (id === undefined || name === undefined || bytesToMove === undefined) return failForLackOf("plan.node", job);
    return run(job, { id, name, bytesToMove });
  };
}

/** Starts over if the node has left, or would no longer be chosen. */
export function restartIfNodeUnfit(job: Job, chosen: ChosenNode, index: RecordedIndex): Outcome | undefined {
  return ask(job, "inspectAllocation", {}, (allocation) => {
    const node = allocation.nodes.find(({ id }) => id === chosen.id);
    const unpinned = { ...index, settings: { ...index.settings, [PIN]: originalSetting(index, PIN) ?? "" } };
    // Once the target exists, the node's figures count its shards already.
    const shards = job.target ? 0 : job.plan.shards;
    const refusal = node
      ? refusalOf(node, { spec: job.spec, cutover: job.cutover, source: unpinned, shards, allocation })
      : "it left the cluster";
    return refusal ? restart("NodeLost", `The shards can no longer gather on ${chosen.name}: ${refusal}`) : undefined;
  });
}

/** The node has to hold a copy of every shard until the target's primaries have started. */
export function stillGathered({ frozen, target }: Job, node: ChosenNode): Outcome | undefined {
  if (target && primariesOf(target).every((copy) => copy.stats)) return undefined;
  if (frozen.every((index) => missingFrom(index, node.id).length === 0)) return undefined;
  return restart("NodeLost", `${node.name} no longer holds a copy of every shard`);
}
