import { expect } from "vitest";
import { REVERT_STAMP } from "../../../../definition/reverted-settings.ts";
import { condition } from "../../../../tools/stack/resources.ts";
import { checkStatusRules } from "../../../fixtures/status-rules.ts";

// Those parts of the promises that need only the request's history, and the indices `before` and `after` it. The scenarios
// on real servers and on the model both check them.

/** The index that holds the documents after the switch. */
export const resultOf = ({ plan, sources, cloneBack }) => (cloneBack?.switchTime ? sources[0].name : plan?.target);

const isStillThere = (name, before, after) =>
  after[name]?.settings["index.uuid"] === before[name].settings["index.uuid"];

/** Gives whether a source was deleted. */
export function deletedOnlyWhenAsked({ spec, status, before, after }) {
  if (Object.keys(before).every((name) => isStillThere(name, before, after))) return false;
  const isAsked = ["Replace", "KeepName"].includes(spec.cutover) || spec.retainFor !== undefined;
  expect(isAsked, "P1: a source is deleted only when asked").toBe(true);
  expect(status.verification.passed, "P1: and only after verification").toBe(true);
  return true;
}

const ofShardwright = (uid) => (alias) => alias.includes(uid.slice(0, 8));
const without = (settings, keys) => Object.fromEntries(Object.entries(settings).filter(([key]) => !keys.includes(key)));

export function nothingIsLeftHalfDone({ spec, status, before, after, uid, keepsTarget }) {
  if (!status.switchTime) {
    const remaining = structuredClone(keepsTarget ? without(after, [status.plan.target]) : after);
    // The old index of a revert is left with a stamp.
    if (status.plan?.revert) delete remaining[status.plan.target]?.settings[REVERT_STAMP];
    return expect(remaining, "P3: all is as it was found, and there is no target").toEqual(before);
  }
  const aliases = Object.values(after).flatMap((index) => Object.keys(index.aliases));
  const hasKeptName = status.cloneBack?.switchTime !== undefined;
  const lasting =
    spec.cutover === "None" || hasKeptName ? [] : status.sources.map(({ wildcardAlias }) => wildcardAlias);
  expect(
    aliases.filter(ofShardwright(uid)).filter((alias) => !lasting.includes(alias)),
    "P3: no working alias is left",
  ).toEqual([]);
  expect(Object.keys(after).filter(ofShardwright(uid)), "P3: no seed is left").toEqual([]);
  if (hasKeptName && status.phase === "Succeeded") {
    expect(after, "P3: the target is gone").not.toHaveProperty([status.plan.target]);
    expect(after, "P3: the name is a real index's").toHaveProperty([status.sources[0].name]);
  }
  for (const { name, uuid } of status.sources.filter(({ name }) => name in after && status.sourceState !== "Deleted")) {
    if (spec.cutover === "None")
      expect(after[name], "P3: a source that was only copied is as found").toEqual(before[name]);
    const sealed = ["index.hidden", "index.blocks.write", "index.verified_read_only"];
    expect(after[name].settings["index.uuid"]).toBe(uuid);
    expect(without(after[name].settings, sealed), "P3: the source is unpinned").toEqual(
      without(before[name].settings, sealed),
    );
  }
  if (spec.cutover === "None" || status.phase !== "Succeeded") return;
  for (const { name } of status.sources) {
    // Of several sources, only one can be an alias's write index, and the target is then.
    const owed = Object.entries(before[name].aliases).map(([alias, properties]) => [
      alias,
      status.sources.length > 1 && !properties.is_write_index ? without(properties, ["is_write_index"]) : properties,
    ]);
    for (const [alias, properties] of owed) {
      // The request can add to an alias, and so can another source.
      const found = after[resultOf(status)].aliases[alias];
      const isLaidOver = status.sources.length > 1 || alias in (spec.target?.aliases ?? {});
      const { filter } = spec.target?.aliases?.[alias] ?? {};
      const wanted = filter ? { ...properties, filter } : properties;
      if (isLaidOver) expect(found, `P3: the target has ${alias}`).toMatchObject(wanted);
      else expect(found, `P3: the target has ${alias}, whole`).toEqual(properties);
    }
    if (!(name in after) || hasKeptName) continue;
    expect(after[name].aliases, "P3: the source has given up every alias").toEqual({});
    expect(after[name].settings).toMatchObject({ "index.hidden": "true", "index.blocks.write": "true" });
  }
}

const STEPS_BEFORE_SWITCH =
  `PauseLifecycle PrepareOldIndex TakeSeed StartSeed Gather BlockWrites CreateTarget StartPrimaries RaiseTerms
  CopyDocuments CopyChanges SealTarget MergeSegments AddReplicas Verify VerifyOldNames AwaitReplicas CatchUp AwaitApproval RecheckLifecycle
  HideSources UnblockTarget Switch PauseAndSwitch`.split(/\s+/);

function positionOf({ step, restarts = 0 }, mayGoBack: boolean) {
  const position = STEPS_BEFORE_SWITCH.indexOf(step);
  // A request may go back from its switch to the rounds or to awaiting approval, and no further.
  return restarts * 100 + (mayGoBack ? Math.min(position, STEPS_BEFORE_SWITCH.indexOf("CatchUp")) : position);
}

export function stepsCameInOrder({ history }) {
  const statuses = history.map(({ status }) => status).filter((status) => status?.step && !status.switchTime);
  const mayGoBack = history.some(({ spec }) => spec.online || spec.switch === "Manual");
  const positions = statuses.map((status) => positionOf(status, mayGoBack));
  expect(positions, "P4: no step is undone or repeated").toEqual(positions.toSorted((a, b) => a - b));
}

export function nothingWaitedInSilence({ history, status }) {
  for (const seen of history.filter((version) => version.status)) checkStatusRules(seen);
  const isReady = ["Succeeded", "Planned", "Skipped"].includes(status.phase);
  expect(condition({ status }).status, "P5: Ready says how it ended").toBe(isReady ? "True" : "False");
  expect(condition({ status }, "Reconciling"), "P5: nothing is still awaited").toBeUndefined();
}

/** The engine's own settings, the age, and the shard and replica counts. */
const MAY_DIFFER =
  /^index\.(uuid|provided_name|creation_date|version\.|resize\.|routing\.allocation\.initial_recovery|verified_|number_of_(shards|routing_shards|replicas)|lifecycle\.(parse_)?origination_date)/;

function comparable({ settings }, asked: string[]) {
  const isAsked = (key) => asked.some((part) => key.includes(part));
  const kept = Object.entries(settings).filter(([key]) => !MAY_DIFFER.test(key) && !isAsked(key));
  return { "index.routing_partition_size": "1", ...Object.fromEntries(kept) };
}

const keysOf = (value) =>
  Object.entries(value).flatMap(([key, inner]) => (inner?.constructor === Object ? keysOf(inner) : [key]));

export function definitionIsTheSame({ spec, status, before, after }) {
  const target = after[resultOf(status)];
  const sources = status.sources.map(({ name }) => before[name]);
  const asked = [...keysOf(spec.target?.settings ?? {}), ...(spec.target?.writable === undefined ? [] : ["blocks"])];
  // What is to be mapped or analysed anew is for the test to check.
  const { revert } = status.plan;
  if (revert) asked.push(...Object.keys(revert.keptSettings), ...revert.unsetSettings);
  if (spec.target?.mappings || revert?.mappings || status.plan.tokenLimits) sources.length = 0;
  if (sources.length === 1) {
    expect(target.mappings, "P6: the target has the source's mappings").toEqual(sources[0].mappings);
    expect(comparable(target, asked), "P6: and its settings").toEqual(comparable(sources[0], asked));
  }
  for (const { mappings } of sources.filter(({ mappings }) => mappings.properties))
    expect(target.mappings.properties, "P6: every field is mapped as it was").toMatchObject(mappings.properties);
}
