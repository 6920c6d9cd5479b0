import { waitFor } from "../../../../../tools/stack/wait.ts";
import { blocksWrites, changesSettingsOf, isSwitch } from "../../scenario/calls.ts";
import { addRepository } from "../../scenario/snapshots.ts";
import { liveIndex } from "../live-index.ts";

/** The writes that are waiting for a copy of a shard of an index with this prefix. */
export async function waitingWrites({ engine }, prefix: string) {
  const { tasks = [] } = await engine.get("/_tasks?actions=indices:data/write/bulk[s]&detailed&group_by=none");
  return tasks.filter(
    ({ status, description }) => status?.phase === "waiting_for_retry" && description.includes(prefix),
  );
}

/** A live index whose writer never retries, for a request that makes writes wait. */
export async function waitingIndex(operator, fixture = {}, writer = {}) {
  const resize = await liveIndex(operator, fixture, { retries: false, ...writer });
  const { prefix, index, start } = resize;
  await addRepository(operator, prefix);
  return Object.assign(resize, {
    start: ({ online = {}, ...spec } = {}, traffic = {}) =>
      start({ online: { repository: prefix, writes: "Wait", maxPause: "30s", ...online }, ...spec }, traffic),
    aWriteWaits: () => waitFor("a write to wait", async () => (await waitingWrites(operator, prefix)).length > 0),
    /** The calls of a hold, in order. */
    calls: {
      closing: ({ path, body }) => path.endsWith("/_settings") && body.includes('allocation.enable":"new_primaries"'),
      toGate: (call) => call.path === "/_aliases" && /"add":{[^{]*"alias":"[^"]*-p\d+".*"remove"/.test(call.body),
      block: (call) => changesSettingsOf(index, call) && blocksWrites(call),
      switch: isSwitch,
      opening: ({ path, body }) => path.endsWith("/_settings") && body.includes('allocation.enable":null'),
    },
  });
}
