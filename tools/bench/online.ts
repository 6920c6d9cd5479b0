import { join } from "node:path";
import { logDocument } from "../stack/log-documents.ts";
import { startSidecar } from "../stack/shardwright.ts";
import { waitFor } from "../stack/wait.ts";
import { bareOnline } from "./bare-online.ts";
import { described, FULL_RECORDS, MANY_COUNTERS, ONE_HUGE_SHARD, onFresh } from "./fresh-indices.ts";
import { alternate, memoryOf, report, seconds, secondsOf, times } from "./measure.ts";
import { useSidecars } from "./resources.ts";
import { aliasOf, shrinkRequests } from "./shrinkers.ts";
import { warmUp } from "./shrinks.ts";
import { countOf, someIds, underWrites } from "./under-writes.ts";

const ONLINE = { online: {} };

const summary = ({ wait, total, pace, refused }: Record<string, number>) =>
  `${seconds(wait)}, and ${refused} refusals; ${seconds(total)} in all, at ${Math.round(pace)} writes a second`;

const request = (stack, contents, spec) =>
  underWrites(stack, contents, (index) => shrinkRequests(stack, [index], spec));

/** Gives the part of a spec that makes writes wait. */
async function waitingSpec({ engine, cluster }) {
  await engine.put("/_snapshot/bench", { type: "fs", settings: { location: join(cluster.snapshotFolder, "bench") } });
  return { online: { repository: "bench", writes: "Wait" } };
}

let warm;

/** Not measured: the JVMs have yet to compile what a writer and the rounds need. */
async function warmUpRounds(stack) {
  await warmUp(stack);
  await (warm ??= request(stack, FULL_RECORDS, await waitingSpec(stack))());
}

export async function online(stack) {
  await warmUpRounds(stack);
  const { own, floor, blocking } = await alternate({
    own: request(stack, FULL_RECORDS, ONLINE),
    floor: underWrites(stack, FULL_RECORDS, (index) => bareOnline(stack, index)),
    blocking: request(stack, FULL_RECORDS, {}),
  });
  report(`Longest wait of a write in an online shrink of ${await described(stack, FULL_RECORDS)}`, summary(own));
  report("The same as bare calls", summary(floor), "1.5× their wait", own.wait <= 1.5 * floor.wait);
  report("The same in a blocking shrink", summary(blocking), "0.05× its wait", own.wait <= blocking.wait / 20);
  const ratio = own.total / blocking.total;
  report("The whole online shrink, against the blocking one", times(ratio), "1.3×", ratio <= 1.3);
}

export async function waitingWrites(stack) {
  await warmUpRounds(stack);
  const spec = await waitingSpec(stack);
  const figures = await alternate({
    Shrink: request(stack, FULL_RECORDS, spec),
    Split: request(stack, FULL_RECORDS, { ...spec, method: "Split", shards: 12 }),
    Reindex: request(stack, FULL_RECORDS, { ...spec, method: "Reindex", shards: 1 }),
  });
  const what = await described(stack, FULL_RECORDS);
  for (const [method, run] of Object.entries(figures))
    report(`Writes that wait in a ${method} of ${what}`, summary(run), "1 s, and none", run.wait <= 1 && !run.refused);
}

export async function largeShards(stack) {
  await warmUpRounds(stack);
  const { run } = await alternate({ run: request(stack, MANY_COUNTERS, await waitingSpec(stack)) });
  const what = `Writes that wait in a shrink of ${await described(stack, MANY_COUNTERS)}`;
  report(what, summary(run), "2 s, and none", run.wait <= 2 && !run.refused);
}

export async function hugeShard(stack) {
  await warmUpRounds(stack);
  const { run } = await alternate({
    run: request(stack, ONE_HUGE_SHARD, { ...(await waitingSpec(stack)), method: "Clone" }),
  });
  report(`Writes that wait in a clone of one shard with ${await described(stack, ONE_HUGE_SHARD)}`, summary(run));
}

/** The first round after `changes` writes, through a new sidecar, whose peak memory is thus that of this work alone. */
const afterBacklog = (stack, changes: number) =>
  onFresh(
    stack,
    FULL_RECORDS,
    1,
    async ([index]) => {
      const { engine, kube, cluster, token } = stack;
      const ids = await someIds(engine, index, 0.4 * changes);
      const sidecar = await startSidecar({ engine: cluster, token });
      await useSidecars(kube, [sidecar]);
      const resizing = shrinkRequests(stack, [index], { ...ONLINE, target: { replicas: 1 } });
      await waitFor("the seed", async () => (await kube.get("shrinkrequests", index)).status.seed.reference);
      await kube.patch("shrinkrequests", index, { spec: { suspend: true } });
      let bulkSeconds = 0;
      for (let first = 0; first < changes; first += 5000) {
        const lines = Array.from({ length: 5000 }, (_, at) => first + at).flatMap((turn): object[] => {
          const document = logDocument(turn, FULL_RECORDS.payloadBytes);
          return turn % 10 === 0
            ? [{ delete: { _id: ids.pop() } }]
            : [{ index: { _id: turn % 10 <= 3 ? ids.pop() : undefined } }, document];
        });
        bulkSeconds += await secondsOf(() => engine.post(`/${index}/_bulk?filter_path=errors`, lines));
      }
      await engine.post(`/${index}/_refresh`);
      await kube.patch("shrinkrequests", index, { spec: { suspend: false } });
      const { statuses } = await resizing;
      const { peak } = memoryOf(sidecar);
      await useSidecars(kube, stack.sidecars);
      await sidecar.stop();
      const found = await countOf(engine, aliasOf(index));
      if (found !== FULL_RECORDS.documents + changes / 2) throw new Error(`${index} ended with ${found} documents`);
      const pace = statuses.find((status) => status.catchUp)?.catchUp?.copiesPerSecond;
      return { pace, bulkPace: Math.round(changes / bulkSeconds), peak };
    },
    { checksItself: true },
  );

export async function catchUp(stack) {
  await warmUpRounds(stack);
  const { few, many } = await alternate({ few: afterBacklog(stack, 40_000), many: afterBacklog(stack, 200_000) });
  report("Catching up 200,000 changes", `${many.pace} a second`, "5,000 a second", many.pace >= 5000);
  report("The source taking those changes in plain bulks", `${many.bulkPace} a second`);
  report("The sidecar's peak memory in that, and for a fifth of the changes", `${many.peak} and ${few.peak} MB`);
}
