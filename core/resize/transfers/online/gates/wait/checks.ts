import { describeLackOfShards } from "../../../../../../definition/shard-limit.ts";
import { explicitSettings } from "../../../../../../definition/target/settings.ts";
import type { IndexFacts } from "../../../../../index/facts.ts";
import { checkFinalPipeline, type Obstacle } from "../../../../../index/obstacles.ts";
import { balancedZones } from "../../../../../index/placement.ts";
import { readsAtStake } from "../../../../../index/reads.ts";
import { STALE_READS } from "../../../../../index/risks.ts";
import { acceptsWrites, hasWriteAlias } from "../../../../../index/writers.ts";
import { indexCheck, type Checks, type Report } from "../../../../checks/check.ts";
import type { Draft, SizedDraft } from "../../../../checks/draft.ts";
import { postpone } from "../../../../checks/problem.ts";
import { describeWritesByName } from "../../writes-by-name.ts";

/** The engine counts a replica that is held back against its limit. Where it balances zones, it wants one for each. */
function heldReplicaRoom({ allocation, plan, cutover }: SizedDraft): Report | undefined {
  if (!cutover.replacesSource) return undefined;
  const heldReplicas = Math.max(1, balancedZones(allocation));
  // A revert has counted these among the shards that it needs.
  if (plan.revert) return { plan: { heldReplicas } };
  const needed = plan.shards * (1 + plan.replicas + heldReplicas);
  const lack = describeLackOfShards(allocation, needed);
  if (!lack) return { plan: { heldReplicas } };
  const problem = postpone(
    `The target needs ${needed} more shards with the replicas that are held back to make writes wait, and ${lack} or needed for the seed`,
  );
  return { problem };
}

/** It never fails, and only says who would notice the switch all the same. */
function whoWouldNotice({ newest, facts: [source], cutover }: Draft): Report | undefined {
  if (!source || !cutover.replacesSource || !acceptsWrites(source)) return undefined;
  if (!hasWriteAlias(source))
    return { notices: [`No alias takes writes for ${source.name}. ${describeWritesByName(source.name, cutover)}`] };
  const reads = readsAtStake(newest.copies.flatMap(({ stats }) => stats ?? []));
  const notices: string[] = [];
  if (reads === "Gets" || reads === "NoopUpdates")
    notices.push(`${source.name} has served gets or updates, and ${STALE_READS.says}`);
  if (reads === "NoopUpdates")
    notices.push(
      `${source.name} has answered updates with noop before. Such an update can be lost at the switch without an error, unless it is sent in a bulk or with detect_noop: false`,
    );
  return { notices };
}

/** The target has its source's pipeline, unless it is given another, or is the old index of a revert. */
export function finalPipelineOfTarget(
  source: Pick<IndexFacts, "name" | "settings">,
  { spec, plan, cutover }: Pick<Draft, "spec" | "plan" | "cutover">,
): Obstacle | undefined {
  const name = plan.revert ? (plan.target ?? source.name) : source.name;
  return checkFinalPipeline(
    { ...source, name },
    { ...spec, cutover, target: { settings: explicitSettings({ spec, plan }) } },
  );
}

export const WAIT_CHECKS: Checks = {
  FinalPipeline: indexCheck(finalPipelineOfTarget),
  WritersWait: { needs: "Sources", run: whoWouldNotice },
  HeldReplicaRoom: { needs: "Sizes", run: heldReplicaRoom },
};
