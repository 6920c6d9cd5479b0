import { expect, it } from "vitest";
import { primariesOf } from "../../../core/resize/job/copies.ts";
import { inheritedSettings } from "../../../definition/index-settings.ts";
import { closedGate, GATE_KEYS } from "../../../definition/target/closed-gate.ts";
import { refOf } from "../../../engine-sidecar/contract/names.ts";
import { standInOf } from "../../../engine-sidecar/contract/waiting.ts";
import { waitFor } from "../../../tools/stack/wait.ts";
import { BLOCK, expectFailure, figuresOf, IDS, probe } from "./probe.ts";
import type { Subject } from "./subject.ts";

const FOLLOWING = { [BLOCK]: null, "index.gc_deletes": "-1" };
const maxPauseMs = 30_000;

export function onlineCases(subject: Subject) {
  const { call, inspect, started, filled, resized, definitionOf } = probe(subject);

  async function takeSeed(source, more = {}) {
    const name = subject.uniqueName();
    const settings = { "index.number_of_shards": "1", "index.number_of_replicas": "0", [BLOCK]: "true" };
    const request = { source: refOf(source), seed: name, marker: `${name}-own`, settings, maxPauseMs, pauseId: name };
    return { name, ...(await call("takeSeed", { ...request, sourceSettings: source.settings, ...more })) };
  }

  /** A source with the alias `alias`, and a target that was made of its seed. */
  async function follower() {
    const alias = subject.uniqueName();
    const source = await filled({ aliases: { [alias]: {} } });
    const seed = await started(await takeSeed(source));
    const target = await resized(seed, "clone", FOLLOWING);
    const following = {
      ...{ source: refOf(source), seed: refOf(seed), target: refOf(target), marker: target.marker },
      checkpoints: figuresOf(source, "maxSeqNo"),
      primaryTerms: source.primaryTerms,
      seededSeqNos: figuresOf(target, "maxSeqNo"),
      settings: FOLLOWING,
      verify: "Full",
    };
    async function round() {
      let reply;
      do reply = await call("catchUp", following);
      while (!reply.round && !reply.failure);
      return reply.round;
    }
    const switchOver = async ({ fromSource = true, ...more } = {}) =>
      call("pauseAndSwitch", {
        ...following,
        maxPauseMs,
        sourceSettings: (await inspect(source)).settings,
        ticket: `${target.marker}-p1`,
        tombstone: `${target.marker}-undo`,
        finalSettings: { "index.gc_deletes": null },
        moves: { fromSource, bridges: [], aliases: {} },
        ...more,
      });
    return { source, target, alias, following, round, switchOver };
  }

  it("takes a seed in a pause that it remembers, and lifts only its own block", async () => {
    const source = await filled();
    const reserves = subject.uniqueName();
    const outdated = await takeSeed(source, { sourceSettings: {} });
    expect(outdated).toMatchObject({ seconds: 0, missed: `the settings of ${source.name} had just changed` });
    const { name, seconds, missed } = await takeSeed(source, { reserves });
    expect([seconds > 0, missed]).toEqual([true, undefined]);
    expect(await call("recallPause", { pauseId: name })).toEqual({ seconds });
    expect(await call("recallPause", { pauseId: "another" })).toEqual({});
    expect((await started({ name })).aliases).toEqual([`${name}-own`, reserves].sort());
    expect(await subject.idsIn(name)).toEqual(IDS);
    expect(await inspect(source)).toMatchObject({ settingsVersion: source.settingsVersion + 2 });
    expect((await inspect(source)).settings).toEqual(source.settings);
    expect((await takeSeed(source, { reserves: name })).missed).toMatch(/Invalid alias name/);
    const hurried = await takeSeed(source, { maxPauseMs: 0.001 });
    expect(hurried.missed).toBe("it would have taken longer than maxPause");
    expect((await inspect(source)).settings).toEqual(source.settings);

    await subject.putSettings(source.name, { [BLOCK]: true });
    expect((await takeSeed(await inspect(source))).seconds).toBe(0);
    expect((await inspect(source)).settings[BLOCK]).toBe("true");
  });

  it("copies changes and new fields in rounds, and starts from the seed after a stranger's write", async () => {
    const { source, target, following, round } = await follower();
    await subject.putMapping(source.name, { properties: { late: { type: "keyword" } } });
    await subject.write(source.name, { a: null, b: { number: -1 }, x: { number: -2 } });
    expect(await round()).toMatchObject({ fromSeed: true, changes: 3, lagChanges: 0, compared: 2 });
    expect(await round()).toMatchObject({ fromSeed: false, changes: 0, compared: 0 });
    expect((await definitionOf(target)).mapping).toEqual((await definitionOf(source)).mapping);

    await subject.write(target.name, { stranger: { number: 0 } });
    await expectFailure(round(), "Busy");
    expect(await round()).toMatchObject({ fromSeed: true });
    expect(await subject.idsIn(target.name)).toEqual([..."bcdefx"]);
    await call("endCatchUp", { target: refOf(target) });
    await expectFailure(call("catchUp", { ...following, primaryTerms: [9] }), "Conflict");
  });

  it("switches in a pause, after a round of its own, and leaves the source blocked", async () => {
    const { source, target, alias, round, switchOver } = await follower();
    expect(await switchOver()).toEqual({ seconds: 0, missed: "another sidecar had run the last round" });
    await round();
    await subject.write(alias, { x: { number: -1 } });
    const { switched } = await switchOver();
    expect(switched).toEqual({ maxSeqNos: [6], documents: 7, compared: 1, targetSeqNos: [6] });
    expect(await inspect(source)).toMatchObject({ aliases: [], settings: { [BLOCK]: "true" } });
    const { aliases, settings } = await inspect(target);
    expect([aliases, settings["index.gc_deletes"]]).toEqual([[alias], undefined]);
    expect(await subject.idsIn(alias)).toEqual([...IDS, "x"]);
  });

  it("says how many writes came while a round ran", async () => {
    const { source, round } = await follower();
    const stopWriting = subject.keepWriting(source.name);
    try {
      await waitFor("a round that lags", async () => (await round()).lagChanges > 0);
    } finally {
      await stopWriting();
    }
    const { changes, lagChanges, seconds } = await round();
    expect([changes > 0, lagChanges, seconds > 0]).toEqual([true, 0, true]);
  });

  it("leaves a block in place that the source had before the last pause", async () => {
    const { source, round, switchOver } = await follower();
    await round();
    await subject.putSettings(source.name, { [BLOCK]: true });
    expect(await switchOver({ fromSource: false })).toMatchObject({ seconds: 0, switched: { documents: 6 } });
    expect((await inspect(source)).settings[BLOCK]).toBe("true");
  });

  it("gives a source that is only copied back in the same pause", async () => {
    const { source, target, alias, round, switchOver } = await follower();
    await round();
    expect((await switchOver({ fromSource: false })).switched).toBeDefined();
    const { aliases, settings } = await inspect(source);
    expect([aliases, settings, (await inspect(target)).aliases]).toEqual([[alias], source.settings, []]);
  });

  it("replaces the source in the same pause", async () => {
    const { source, target, alias, round, switchOver } = await follower();
    await round();
    await switchOver({ replace: { settings: { "index.priority": "3" }, nameAlias: "Visible" } });
    expect(await inspect(source)).toBeUndefined();
    expect((await definitionOf(target)).aliases).toEqual({ [alias]: {}, [source.name]: {} });
    expect((await inspect(target)).settings["index.priority"]).toBe("3");
  });

  /** A follower after a round, with what a hold is asked for. Its calls belong to an attempt with the tag `tag`. */
  async function beforeHold() {
    const { source, target, alias, following, round } = await follower();
    const { reached } = await round();
    const state = await inspect(target);
    const targetSettings = state.settings;
    const primaryNodes = primariesOf(state).map(({ node }) => node);
    const hold = { ...reached, noopUpdates: 0, primaryNodes, targetSettings: inheritedSettings(targetSettings) };
    const attempt = { tag: "tag", aliases: {} };
    const sides = { ...following, tombstone: `${target.marker}-undo`, hold, attempt };
    const open = Object.fromEntries(GATE_KEYS.map((key) => [key, targetSettings[key] ?? null]));
    async function waitAndSwitch(more = {}) {
      const request = {
        ...{ ...sides, maxPauseMs, heldReplicas: 1, ticket: `${target.marker}-p1`, finalSettings: open },
        sourceSettings: (await inspect(source)).settings,
        moves: { fromSource: true, bridges: [], aliases: {} },
        ...more,
      };
      await call("closeGate", request);
      return call("waitAndSwitch", request);
    }
    return { source, target, alias, attempt, sides, open, targetSettings, waitAndSwitch };
  }

  it("switches behind a closed gate, opens that, and leaves a hidden stand-in until it is dropped", async () => {
    const { source, target, alias, attempt, sides, targetSettings, waitAndSwitch } = await beforeHold();
    await subject.write(alias, { x: { number: -1 } });
    expect((await waitAndSwitch()).switched).toEqual({ maxSeqNos: [6], documents: 7, compared: 1, targetSeqNos: [6] });
    expect(await inspect(source)).toMatchObject({ aliases: [], settings: { [BLOCK]: "true" } });
    expect((await definitionOf(target)).aliases).toEqual({
      [alias]: {},
      [standInOf(alias, "tag")]: { is_hidden: true },
    });
    expect(await call("moveBack", sides)).toEqual({ result: "Late" });
    await call("dropStandIns", { index: refOf(target), attempt });
    const { aliases, settings } = await inspect(target);
    expect([aliases, settings]).toEqual([[alias], targetSettings]);
  });

  it("holds a replica back behind a closed gate, and ends a hold that it finds, in either direction", async () => {
    const { source, target, alias, attempt, sides, open, targetSettings } = await beforeHold();
    expect(await call("moveBack", sides)).toEqual({ result: "Idle" });
    await subject.putSettings(target.name, closedGate(1));
    expect((await inspect(target)).copies.map(({ state }) => state).sort()).toEqual(["STARTED", "UNASSIGNED"]);
    await call("openGate", { target: refOf(target), settings: open });
    expect((await inspect(target)).settings).toEqual(targetSettings);

    await subject.putSettings(target.name, closedGate(1));
    await subject.putSettings(source.name, { [BLOCK]: true });
    await call("removeAlias", { index: refOf(source), alias });
    await call("addAlias", { index: refOf(target), alias });
    expect(await call("moveBack", sides)).toEqual({ result: "MovedBack" });
    expect(await inspect(source)).toMatchObject({ aliases: [alias], settings: source.settings });
    expect((await inspect(source)).settings[BLOCK]).toBeUndefined();
    expect((await inspect(target)).settings).toEqual({ ...targetSettings, [BLOCK]: "true" });
    expect(await call("returnDeletions", { ...sides, attempt })).toEqual({ finished: true });
  });

  it("makes a mere copy without a hold", async () => {
    const { source, alias, waitAndSwitch } = await beforeHold();
    const moves = { fromSource: false, bridges: [], aliases: {} };
    expect(await waitAndSwitch({ moves })).toMatchObject({ seconds: 0, switched: { documents: 6 } });
    expect(await inspect(source)).toMatchObject({ aliases: [alias], settingsVersion: source.settingsVersion + 2 });
  });
}
