import type { ShrinkStatus } from "../../../crds/shrink-status.ts";
import { isWildcardAlias, refOf } from "../../../engine-sidecar/contract/names.ts";
import type { RequestOf } from "../../../engine-sidecar/contract/operations.ts";
import {
  filterFor,
  hasSwitched,
  editionOf,
  streamOf,
  timeOf,
  unwritten,
  type Job,
  type JobWithTarget,
  type Source,
} from "../job/job.ts";
import { act, done, firstOf, recording, type Outcome } from "../job/outcome.ts";
import {
  changeSource,
  HIDDEN,
  ILM_POLICY,
  originalSetting,
  restoreSource,
  WRITE_BLOCK,
} from "../job/source-settings.ts";
import { carriedAtSwitch, carryOver } from "./carry-over.ts";
import { changeTarget } from "./change-target.ts";
import { settingsDiffer } from "./compare-definition.ts";
import { settleLifecycle } from "./lifecycle.ts";
import { deleteSourceEarly } from "../cutovers/delete-sources.ts";
import { outlastSnapshot } from "./snapshots.ts";
import { isAt } from "./names.ts";

/** From here on, wildcards reach a source through its bridge alone, and the switch can move that in one request. */
export function hideSources(job: Job): Outcome {
  const visible = job.sources.filter((source) => originalSetting(source, HIDDEN) !== "true" && !source.dataStream);
  const pending = firstOf(visible, (source) =>
    source.aliases.includes(source.bridge)
      ? changeSource(job, source, { [HIDDEN]: "true" })
      : act("addAlias", { index: refOf(source), alias: source.bridge }),
  );
  return pending ?? done();
}

export function unblockTarget(job: JobWithTarget): Outcome {
  return changeTarget(job, "unblock") ?? done();
}

/** A hidden source needs no bridge. Wildcards that ask for hidden indices still have to find its target. */
function hiddenWildcardAliases(job: Job): Record<string, Record<string, unknown>> {
  const hidden = job.sources.filter((source) => originalSetting(source, HIDDEN) === "true");
  return Object.fromEntries(
    (editionOf(job) ? hidden : []).map((source) => [
      source.bridge,
      { is_hidden: true, filter: filterFor(job, source) },
    ]),
  );
}

/** What a switch does beside moving each alias as it is. */
export function aliasMoves(job: Job): Pick<RequestOf<"switchAliases">, "bridges" | "filters" | "aliases"> {
  const replaced = job.spec.cutover === "None" ? [] : job.sources;
  const filters = replaced.flatMap((source) => {
    const filter = filterFor(job, source);
    return filter ? [[source.name, filter] as const] : [];
  });
  return {
    bridges: replaced.flatMap(({ bridge, aliases }) =>
      aliases.filter((alias) => alias === bridge || isWildcardAlias(alias)),
    ),
    filters: Object.fromEntries(filters),
    aliases: { ...hiddenWildcardAliases({ ...job, sources: replaced }), ...job.spec.target?.aliases },
  };
}

export const switched = ({ spec, now }: Job): ShrinkStatus => ({
  switchTime: timeOf(now),
  sourceState: spec.cutover === "None" ? undefined : "Retained",
});

export function switchOver(job: JobWithTarget): Outcome {
  const { spec, sources, marker } = job;
  if (hasSwitched(job)) return done(switched(job));
  const obstacle = settingsDiffer(job, "unblock") ?? outlastSnapshot(job);
  if (obstacle) return obstacle;
  const target = refOf(job.target);
  const revisions = Object.fromEntries(
    [job.target, ...sources].flatMap(({ uuid, revision }) => (revision ? [[uuid, revision] as const] : [])),
  );
  if (streamOf(job) && sources[0]) {
    // A backing index can have no alias.
    return job.target.aliases.includes(marker)
      ? act("removeAlias", { index: target, alias: marker })
      : recording(carriedAtSwitch(job), act("swapBackingIndex", { source: unwritten(sources[0]), target, revisions }));
  }
  const replaced = spec.cutover === "None" ? [] : sources.map(unwritten);
  const switching = act("switchAliases", {
    sources: replaced,
    target,
    revisions,
    edition: editionOf(job),
    marker,
    ...aliasMoves(job),
  });
  return recording(carriedAtSwitch(job), switching);
}

/** Leaving a data stream makes an index visible, so it is hidden again before anything else. */
function hideFormerBackingIndex(job: Job): Outcome | undefined {
  const shown = streamOf(job) ? job.sources.find((source) => source.settings[HIDDEN] !== "true") : undefined;
  return shown && act("updateSettings", { index: refOf(shown), settings: { [HIDDEN]: "true" } });
}

function showTarget(job: JobWithTarget): Outcome | undefined {
  const alias = job.target.aliases.find((name) => job.passingBridges.includes(name));
  const dropBridge =
    alias === undefined ? undefined : act("removeAlias", { index: refOf(job.target), alias, fade: true });
  return hideFormerBackingIndex(job) ?? (streamOf(job) ? undefined : changeTarget(job, "reveal")) ?? dropBridge;
}

/** Undoes the pin. A source that was replaced stays hidden, read-only and out of ILM; one that was only copied is put back as found. */
const release = ({ spec }: Job, source: Source): Outcome | undefined =>
  restoreSource(source, spec.cutover === "None" ? [] : [HIDDEN, WRITE_BLOCK, ILM_POLICY]);

export function releaseSources(job: Job): Outcome {
  return firstOf(job.sources, (source) => release(job, source)) ?? done();
}

export function revealTarget(job: JobWithTarget): Outcome {
  // A source that was only copied is still its writers' index, so it comes first.
  const givenBack = firstOf(job.spec.cutover === "None" ? job.sources : [], (source) => release(job, source));
  return givenBack ?? showTarget(job) ?? carryOver(job) ?? deleteSourceEarly(job);
}

/** What is still owed when a request gives up after its switch. */
export function settleSwitch(job: Job): (Outcome | undefined)[] {
  const { target, sources, status } = job;
  const showing = target && isAt(status, ["RevealTarget"]) ? showTarget({ ...job, target }) : undefined;
  return [...sources.map((source) => release(job, source)), showing, settleLifecycle(job)];
}
