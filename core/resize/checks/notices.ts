import { isAtLeast } from "../../../definition/engine-version.ts";
import { activityOfIndex } from "../../index/activity.ts";
import { BLOCKED, COMBINED, LEFT_BEHIND, PAUSED, RENAMED, TOKENS_LIMITED } from "../../index/risks.ts";
import { acceptsWrites, hasCounter } from "../../index/writers.ts";
import { listed } from "../../wording.ts";
import { wildcardAlias } from "../job/names.ts";
import { makesWritesWait } from "../job/write-pause.ts";
import type { Draft } from "./draft.ts";

const GC_DELETES = "index.gc_deletes";
const PIPELINES = ["index.default_pipeline", "index.final_pipeline"];

/** Whoever has chosen how long deletions are remembered is likely to count on them. */
function forgottenDeletions({ sources, cutover }: Draft): string | undefined {
  const source = sources.find(({ settings }) => /^[1-9]/.test(String(settings[GC_DELETES] ?? "")));
  if (!source || !cutover.replacesSource) return undefined;
  return `${source.name} remembers the versions of deleted documents for ${String(source.settings[GC_DELETES])} (${GC_DELETES}), and the target can't be given those. After the switch, a late write with an older external version brings a deleted document back`;
}

function newTokenLimits({ target, tokenLimits }: Draft): string | undefined {
  if (!tokenLimits) return undefined;
  return `${target} gets the token limits of IndexPolicy ${tokenLimits.policy}, so ${TOKENS_LIMITED.says}`;
}

function differingPipelines({ sources }: Draft): string | undefined {
  const keys = PIPELINES.filter((key) => new Set(sources.map(({ settings }) => settings[key])).size > 1);
  if (keys.length === 0) return undefined;
  return `The sources differ in ${keys.join(" and ")}, and every write to the target goes by the last one's`;
}

function lostRolloverCounter({ rolling, target, cutover }: Draft): string | undefined {
  if (!rolling || hasCounter(target) || cutover.clonesBack) return undefined;
  return `${target} does not end in a number, so its alias can roll over only to a name that you give`;
}

function shortenedWildcardAlias({ request, sources, cutover }: Draft): string | undefined {
  const source = sources.find(({ name }) => !wildcardAlias(request, name).endsWith(name));
  if (!source || !cutover.replacesSource || cutover.clonesBack) return undefined;
  return `${source.name} is too long for an alias to repeat it, so a wildcard with a very long ending may miss the target`;
}

/** What a program that goes by the source's real name will notice. No program knows the name of a backing index. */
function changedName({ cutover, sources, newest, spec, target }: Draft): string | undefined {
  if (!cutover.replacesSource || cutover.clonesBack || newest.dataStream) return undefined;
  const isDeleted = cutover.takesName || spec.retainFor !== undefined;
  if (sources.length > 1)
    return `Once ${target} has replaced its sources, ${(isDeleted ? COMBINED : LEFT_BEHIND).says}`;
  const risks = cutover.takesName ? RENAMED.says : LEFT_BEHIND.says;
  const later = !cutover.takesName && isDeleted ? `. After retainFor, ${RENAMED.says}` : "";
  return `Once ${target} has replaced ${newest.name}, ${risks}${later}`;
}

/** OpenSearch 3 is the only engine that lets a new index be given a creation date. */
function recreatedIndex({ cutover, newest, allocation: { engine, version } }: Draft): string | undefined {
  if (!cutover.clonesBack) return undefined;
  const date = engine === "OpenSearch" && isAtLeast(version, "3.0") ? "" : " and a new creation date";
  return `${newest.name} gets a new UUID${date}, and a read by that exact name can fail for a moment`;
}

function refusedWrites({ spec, transfer, sources, facts, now }: Draft): string | undefined {
  // The check WritersWait has the notices for these.
  if (makesWritesWait(spec)) return undefined;
  const isAtRest = (at: number): boolean => sources[at]?.copies.every(({ stats }) => !stats?.unflushed) ?? false;
  const inUse = facts.filter(
    (index, at) => acceptsWrites(index) && activityOfIndex(index, isAtRest(at), now) !== "Finished",
  );
  if (inUse.length === 0) return undefined;
  const names = listed(inUse.map(({ name }) => name));
  return `${names} may be in use: ${(transfer.limitsPause ? PAUSED : BLOCKED).says}`;
}

const NOTICES = [
  changedName,
  recreatedIndex,
  refusedWrites,
  forgottenDeletions,
  newTokenLimits,
  differingPipelines,
  lostRolloverCounter,
  shortenedWildcardAlias,
];

/** What the request is known to change beside the shard count, although it goes ahead. */
export function noticesOf(draft: Draft): string[] {
  return NOTICES.map((noticeOf) => noticeOf(draft)).filter((notice) => notice !== undefined);
}
