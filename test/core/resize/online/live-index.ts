import { expect, onTestFinished } from "vitest";
import { startWriter } from "../../../../tools/stack/live-writer.ts";
import { waitFor } from "../../../../tools/stack/wait.ts";
import { changesSettingsOf } from "../scenario/calls.ts";
import { countOf } from "../scenario/engine-state.ts";
import { scenario } from "../scenario/scenario.ts";

const OLD = 60;

/** A scenario with a seeded writer, which also changes documents that were there before. It must end as that remembers. */
export async function liveIndex(operator, fixture = {}, { byName = false, ...options } = {}) {
  const { engine } = operator;
  const resize = await scenario(operator, { shards: 2, documents: 40, ...fixture });
  const lines = Array.from({ length: OLD }, (_, number) => [
    { index: { _id: `old-${number}`, routing: options.routing?.(`old-${number}`) } },
    { kind: "old", number },
  ]);
  await engine.post(`/${resize.index}/_bulk?refresh=true`, lines.flat());
  const name = byName ? resize.index : resize.alias;
  const writer = startWriter(engine, {
    name,
    pace: 40,
    existing: { count: OLD, idOf: (number) => `old-${number}` },
    ...options,
  });
  onTestFinished(() => writer.stop().catch(() => undefined));
  const writes = () => Object.values(writer.acknowledged).reduce((sum, count) => sum + count);
  function moreWrites(count = 10) {
    const goal = writes() + count;
    return waitFor("more writes", () => writes() >= goal);
  }
  const kinds = Object.keys(options.mix ?? writer.acknowledged);
  await waitFor("each kind of write", () => kinds.every((kind) => writer.acknowledged[kind]));

  return Object.assign(resize, {
    writer,
    moreWrites,
    start: (spec = {}, traffic = {}) => resize.apply({ online: {}, ...spec }, { write: false, ...traffic }),
    async end(phase = "Succeeded", facts = {}) {
      const { extra = 0, restarts } = facts;
      const result = await resize.finish(phase, facts);
      // A fresh start would hide a round that had gone wrong.
      expect(result.restarts, "the request did not start over").toBe(restarts);
      await moreWrites(3);
      await writer.stop();
      expect(await writer.wrongIn(name), "each document is as it was acknowledged, with its version").toEqual([]);
      const touched = [...writer.record];
      const expected =
        resize.seeded +
        OLD +
        extra -
        touched.filter(([id]) => id.startsWith("old-")).length +
        touched.filter(([, kept]) => kept).length;
      expect(await countOf(engine, name), "and there is no other").toBe(expected);
      return result;
    },
  });
}

export const blocksOf = (operator, { index }) =>
  operator.engineProxy.requests.filter((call) => changesSettingsOf(index, call) && call.body.includes("blocks.write"));

export const isBlocked = async ({ engine }, index) =>
  (await engine.get(`/${index}/_settings?flat_settings=true`))[index].settings["index.blocks.write"] === "true";
