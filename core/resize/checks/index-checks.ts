import { definitionClashes } from "../../../definition/index-merging.ts";
import { whyTooOld } from "../../cluster/engine-age.ts";
import {
  checkAllocationEnabled,
  checkRolloverName,
  checkStreamRolledOver,
  checkStreamSwap,
} from "../../index/obstacles.ts";
import { generationOf } from "../../index/target-name.ts";
import { listed } from "../../wording.ts";
import { primariesOf, primaryStats } from "../job/copies.ts";
import { judgeLifecycle } from "../lifecycle/judge.ts";
import { problemFrom, type Report } from "./check.ts";
import type { Draft } from "./draft.ts";
import { postpone, refuse, type Problem } from "./problem.ts";

export function engineVersion({ allocation }: Draft): Problem | undefined {
  const tooOld = whyTooOld(allocation);
  return tooOld ? refuse(tooOld) : undefined;
}

/** Whether the target that the spec asks for could take a backing index's place. */
function targetFitsStream({ spec, cutover, target, newest, allocation }: Draft): Problem | undefined {
  const { name, dataStream: stream } = newest;
  if (!stream || !cutover.replacesSource) return undefined;
  if (allocation.engine === "OpenSearch" && generationOf(target, stream.name) !== generationOf(name, stream.name))
    return refuse(
      `OpenSearch orders a data stream by its indices' names, so ${target} can't take the place of ${name}. Leave target.name out`,
    );
  const hasAliases = Object.keys(spec.target?.aliases ?? {}).length > 0;
  return hasAliases ? refuse("A backing index can't have aliases, so leave target.aliases out") : undefined;
}

export function dataStream(draft: Draft): Problem | undefined {
  const newest = draft.facts.at(-1);
  if (!newest) return undefined;
  return (
    problemFrom(checkStreamSwap(newest, { ...draft.spec, cutover: draft.cutover }, draft.allocation)) ??
    targetFitsStream(draft) ??
    problemFrom(checkStreamRolledOver(newest))
  );
}

export function rollover({ spec, cutover, facts, rolling }: Draft): Problem | undefined {
  if (!rolling) return undefined;
  return problemFrom(checkRolloverName(rolling, { ...spec, cutover }, { isOnlySource: facts.length === 1 }));
}

export function mappingsAgree({ sources, definitions }: Draft): Problem | undefined {
  if (sources.length < 2 || definitions.length < sources.length) return undefined;
  const indices = sources.map(({ settings }, at) => ({ settings, mapping: definitions[at]?.mapping ?? {} }));
  const clashes = definitionClashes(indices);
  return clashes.length > 0 ? refuse(`The sources define these differently: ${listed(clashes, 10)}`) : undefined;
}

export function primariesActive({ sources }: Draft): Problem | undefined {
  const source = sources.find((index) => !primaryStats(index));
  if (!source) return undefined;
  const silent = primariesOf(source).find((copy) => !copy.stats);
  return postpone(`${source.name} has no active primary for ${silent ? `shard ${silent.shard}` : "some shard"}`);
}

export function allocationEnabled({ newest, allocation }: Draft): Problem | undefined {
  return problemFrom(checkAllocationEnabled(newest, allocation.rules.enable));
}

export function lifecycle(draft: Draft): Report | undefined {
  const { problem, lifecycle: planned, notices } = judgeLifecycle(draft, draft.lifecycleFacts);
  if (!problem && !planned) return undefined;
  return { problem, notices, plan: planned ? { lifecycle: planned } : {} };
}
