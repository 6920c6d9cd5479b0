import { settingsAsFound, type Remembered } from "../../../definition/original-settings.ts";
import { partitionSizeOf } from "../../../definition/partitions.ts";
import type { Recipe } from "../../../definition/target/recipe.ts";
import { finalValues } from "../../../definition/target/settings.ts";
import type { SettingsPatch } from "../../../engine-sidecar/contract/indices.ts";
import { refOf } from "../../../engine-sidecar/contract/names.ts";
import type { Job } from "../job/job.ts";
import { ask, wait, type Outcome } from "../job/outcome.ts";
import { changeSettings } from "../job/source-settings.ts";

// Elasticsearch records a deletion as a document without routing, its tombstone. Where the mapping requires routing, a
// split that meets one can't tell its shard, and fails. So they are merged away first.
// On every engine, the same goes for the no-ops that a seed has if its snapshot was taken amid writes.

/** What the index must have for a merge to drop its tombstones. */
function settingsForPurge(index: Remembered): Record<string, string> {
  const settings = settingsAsFound(index);
  const wanted: Record<string, string> = {};
  // The split of a partitioned index reads every document, so no segment may keep even a few.
  if (partitionSizeOf({ settings }) > 1) wanted["index.merge.policy.expunge_deletes_allowed"] = "0";
  const retained = "index.soft_deletes.retention.operations";
  if (Number(settings[retained]) > 0) wanted[retained] = "0";
  return wanted;
}

/** The target must not inherit those values. */
export function settingsDespitePurge(recipe: Recipe): SettingsPatch {
  const keys = recipe.sources.flatMap((source) => Object.keys(settingsForPurge(source)));
  return finalValues(recipe, keys);
}

/** It is `undefined` once the index that is to be split has no tombstone that would stop the engine. */
export function purgeTombstones(job: Job): Outcome | undefined {
  const [frozen] = job.frozen;
  // The sidecars that served an earlier release's request may lack the operation.
  if (!frozen || job.target || !job.usesAttempts) return undefined;
  // No-ops look like deletions, and only a restore makes them.
  const request = { index: refOf(frozen), alsoNoOps: job.spec.online?.repository === undefined ? undefined : true };
  return ask(job, "purgeTombstones", request, ({ finished }) => {
    if (finished) return undefined;
    const message = `Merging away the records of deletions in ${frozen.name}, on which a split can fail. The engine keeps them until every replica and follower has caught up`;
    return changeSettings(job, frozen, settingsForPurge(frozen)) ?? wait("PurgingDeletions", message);
  });
}
