import type { HoldRecord, ShrinkStatus } from "../../../../../../crds/shrink-status.ts";
import { changeableSettings } from "../../../../../../definition/index-settings.ts";
import { GATE_KEYS } from "../../../../../../definition/target/closed-gate.ts";
import { expectedSettings } from "../../../../../../definition/target/expected-settings.ts";
import { targetSettings } from "../../../../../../definition/target/settings.ts";
import { REPLICAS, expandsReplicas } from "../../../../../../definition/setting-keys.ts";
import {
  settingsPatch,
  type IndexState,
  type SettingsPatch,
} from "../../../../../../engine-sidecar/contract/indices.ts";
import { refOf } from "../../../../../../engine-sidecar/contract/names.ts";
import type { Reached } from "../../../../../../engine-sidecar/contract/online.ts";
import { aliasBehindStandIn, type Clashes, type Hold } from "../../../../../../engine-sidecar/contract/waiting.ts";
import { sum } from "../../../../../sum.ts";
import { primariesOf } from "../../../../job/copies.ts";
import { counted, listed } from "../../../../../wording.ts";
import type { Job } from "../../../../job/job.ts";
import { act, type Outcome } from "../../../../job/outcome.ts";
import type { SeededJob } from "../../rounds.ts";

// The hold is the moment in which writers are led to the target, and wait there. Its record in the status lets any sidecar
// end it, in either direction.

/** The target's last settings, which also take back every one that has closed its gate. */
function finalSettings(job: SeededJob): SettingsPatch {
  const expected = expectedSettings(job, "open");
  const opening = Object.fromEntries(GATE_KEYS.map((key) => [key, expected[key] ?? null]));
  const expands = expandsReplicas(expected);
  const replicas: SettingsPatch = expands
    ? { [REPLICAS]: String(job.target.replicas - (job.plan.revert?.heldReplicas ?? 0)) }
    : {};
  return { ...targetSettings(job).unblock, ...opening, ...replicas };
}

/** The record of a hold that is to begin under `attempt`, from where this round has brought the target. */
export function newHold(job: SeededJob, reached: Reached, attempt: number): HoldRecord {
  const { settings, copies } = job.target;
  return {
    stage: "Prepared",
    attempt,
    ...reached,
    noopUpdates: sum(copies.map(({ stats }) => stats?.noopUpdates ?? 0)),
    primaryNodes: primariesOf(job.target).map(({ node }) => node ?? ""),
    targetSettings: changeableSettings(settings),
    finalSettings: storedPatch(finalSettings(job)),
  };
}

/** Kubernetes may drop a `null` from a status, so a setting that is to go back to its default is stored as `false`. */
function storedPatch(patch: SettingsPatch): HoldRecord["finalSettings"] {
  return Object.fromEntries(Object.entries(patch).map(([key, value]) => [key, value ?? false]));
}

export function finalSettingsOf({ finalSettings: stored }: HoldRecord): SettingsPatch {
  const entries = Object.entries(stored).map(([key, value]) => [key, value === false ? null : value] as const);
  return settingsPatch.parse(Object.fromEntries(entries));
}

/** What a sidecar is told of it. */
export function holdOf(record: HoldRecord): Hold {
  const { checkpoints, targetSeqNos, noopUpdates, primaryNodes, targetSettings: settings } = record;
  return { checkpoints, targetSeqNos, noopUpdates, primaryNodes, targetSettings: settingsPatch.parse(settings) };
}

/** It is `undefined` once the index has none of the aliases that matched wildcards during a hold. */
export function dropStandIns({ tag }: Job, index: IndexState | undefined): Outcome | undefined {
  const hasOne = index?.aliases.some((alias) => aliasBehindStandIn(alias, tag) !== undefined);
  return index && hasOne ? act("dropStandIns", { index: refOf(index) }) : undefined;
}

const quoted = (ids: string[]): string => listed(ids.map((id) => JSON.stringify(id)));

function describeClashes({ documents, ids, noopUpdates, otherVersions }: Clashes): string[] {
  const sentences: string[] = [];
  if (documents > 0)
    sentences.push(
      `A client that does not wait for replicas wrote to ${counted(documents, "document")} at the switch before the latest change had reached the target (${quoted(ids)}). The later write stands, and a partial update may have missed that change`,
    );
  if (noopUpdates > 0)
    sentences.push(
      `${counted(noopUpdates, "update")} got the answer noop at the switch, perhaps against an older document, and may have had no effect`,
    );
  if (otherVersions)
    sentences.push(
      `${counted(otherVersions.documents, "document")} reached the target with another _version than in the source (${quoted(otherVersions.ids)})`,
    );
  return sentences;
}

/** What the status records of writes in a hold that may not have had the effect that they were meant to. */
export function noteClashes({ status }: Job, clashes: Clashes | undefined): ShrinkStatus {
  if (!clashes) return {};
  return { clashes: [...new Set([...(status.clashes ?? []), ...describeClashes(clashes)])] };
}
