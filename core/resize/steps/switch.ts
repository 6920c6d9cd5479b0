import type { ShrinkStatus } from "../../../crds/shrink-status.ts";
import type { Json } from "../../../definition/mapping-tree.ts";
import { originalSetting } from "../../../definition/original-settings.ts";
import { HIDDEN } from "../../../definition/setting-keys.ts";
import { filterOf } from "../../../definition/target/periods.ts";
import { isWildcardAlias } from "../../../engine-sidecar/contract/names.ts";
import { isTicket, isUnswitched } from "../../../engine-sidecar/contract/online.ts";
import type { AliasMoves } from "../../../engine-sidecar/contract/shrink.ts";
import { formerNamesAmong } from "../../index/former-names.ts";
import type { Source } from "../job/facts.ts";
import { streamOf, type Job } from "../job/job.ts";
import { timeOf } from "../job/state.ts";
import { isAt, SWITCH_STEPS } from "../step-table.ts";

// The switch is the one request to the engine that moves the aliases and removes the target's marker. The transfer decides
// when and how it is sent, and this file has what is the same for every transfer.

/** How long the deletion of a source waits for scrolls, points in time and searches, while the source still answers. */
export const LONGEST_DRAIN_MS = 30_000;

/** The sources that give their aliases to the target. */
export const replacedSources = ({ cutover, sources }: Job): Source[] => (cutover.replacesSource ? sources : []);

export const wasHidden = (source: Source): boolean => originalSetting(source, HIDDEN) === "true";

/** The alias that takes a deleted source's name is as visible as the source was. */
export const visibilityOf = (source: Source): "Hidden" | "Visible" => (wasHidden(source) ? "Hidden" : "Visible");

/** The query that tells this source's documents from those of the other sources in the target. */
export function filterFor({ plan }: Job, { record }: Source): Json | undefined {
  return plan.separatedBy && record.period ? filterOf(plan.separatedBy, record.period) : undefined;
}

/** What a switch does beside moving each alias as it is. */
export function aliasMoves(job: Job): AliasMoves {
  // The name that a source had before an earlier resize is to stand for that source alone, as its present name is.
  const bridges = formerNamesAmong(replacedSources(job).filter((source) => filterFor(job, source)));
  const filters: Record<string, Json> = {};
  const added: AliasMoves["aliases"] = {};
  for (const source of replacedSources(job)) {
    const { name, aliases, wildcardAlias } = source;
    const filter = filterFor(job, source);
    bridges.push(...aliases.filter((alias) => alias === wildcardAlias || isWildcardAlias(alias)));
    if (filter) filters[name] = filter;
    // A hidden source was given no wildcard alias. Wildcards that ask for hidden indices still have to find its target.
    if (wasHidden(source) && !job.isFromFirstRelease) added[wildcardAlias] = { is_hidden: true, filter };
  }
  return { bridges, filters, aliases: { ...added, ...job.spec.target?.aliases } };
}

/** The target's aliases that are not among the request's temporary ones. */
export function foreignAliases({ target, marker, tombstone }: Job): string[] {
  return (target?.aliases ?? []).filter((alias) => alias !== marker && alias !== tombstone && !isTicket(alias, marker));
}

/** Whether the switch has happened, even if its reply was lost. */
export function hasSwitched(job: Job): boolean {
  const { status, target, marker } = job;
  if (status.switchTime) return true;
  if (!isAt(job, SWITCH_STEPS) || !target || status.switchWithdrawn) return false;
  if (streamOf(job)) return target.dataStream !== undefined;
  if (isUnswitched(target.aliases, job)) return false;
  // During a hold, the target has some of the aliases before the switch, which also takes the ticket away.
  if (status.hold && target.aliases.some((alias) => isTicket(alias, marker))) return false;
  // A marker that somebody has removed by hand leaves the aliases where they were.
  return foreignAliases(job).length > 0 || replacedSources(job).every(({ aliases }) => aliases.length === 0);
}

/** What the status records once the switch has happened. */
export function switchRecord({ cutover, now }: Job): ShrinkStatus {
  return { switchTime: timeOf(now), sourceState: cutover.replacesSource ? "Retained" : undefined };
}
