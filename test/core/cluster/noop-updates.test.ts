import { expect, it } from "vitest";
import { Observer } from "../../../core/cluster/observer.ts";
import { whyNotWait } from "../../../core/index/waiting.ts";
import { index } from "../../../tools/stack/plain-data.ts";

it("remembers a noop update when a shard moves and counts from zero, but not for another index of that name", async () => {
  let present;
  const answers = {
    readStateVersion: () => ({ state: present.uuid }),
    listIndices: () => [present],
    summarizeMappings: () => [],
    listShardCopies: () => [{ index: present.name, copies: present.copies }],
  };
  const observer = new Observer({ call: async (name) => answers[name]() }, { now: () => 0 });
  async function mayWait(uuid, noopUpdates) {
    present = index("orders", { uuid, reads: { gets: noopUpdates, noopUpdates } });
    return whyNotWait((await observer.snapshot()).indices[0]) === undefined;
  }
  expect(await mayWait("first", 0)).toBe(true);
  expect(await mayWait("first", 1)).toBe(false);
  expect(await mayWait("first", 0)).toBe(false);
  expect(await mayWait("second", 0)).toBe(true);
});
