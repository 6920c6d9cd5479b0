import { startWriter } from "../stack/live-writer.ts";
import { logDocument } from "../stack/log-documents.ts";
import { startSidecar } from "../stack/shardwright.ts";
import { waitFor } from "../stack/wait.ts";
import { bareOnline } from "./bare-online.ts";
import { described, FULL_RECORDS, onFresh, TENTH_OF_RECORDS } from "./fresh-indices.ts";
import { alternate, memoryOf, report, seconds, secondsOf, times } from "./measure.ts";
import { useSidecars } from "./resources.ts";
import { aliasOf, shrinkRequests } from "./shrinkers.ts";
import { warmUp } from "./shrinks.ts";

const ONLINE = { online: {} };

/** From all over the index. */
async function someIds(engine, index, count: number) {
  const ids: string[] = [];
  const body = {
    size: 10_000,
    _source: false,
    query: { function_score: { random_score: {}, min_score: 0.5 } },
    sort: ["_score"],
  };
  let page = await engine.post(`/${index}/_search?scroll=1m`, body);
  while (ids.push(...page.hits.hits.map(({ _id }) => _id)) < count)
    page = await engine.post("/_search/scroll", { scroll: "1m", scroll_id: page._scroll_id });
  await engine.delete("/_search/scroll", { scroll_id: page._scroll_id });
  return ids;
}

async function countOf(engine, name) {
  await engine.post(`/${name}/_refresh`);
  return (await engine.get(`/${name}/_count`)).count;
}

/** A contender that resizes under 200 writes a second, and after which every document must be right. */
const underWrites = (stack, contents, resize: (index: string) => Promise<unknown>) =>
  onFresh(
    stack,
    contents,
    1,
    async ([index]) => {
      const { engine } = stack;
      const name = aliasOf(index);
      const ids = await someIds(engine, index, 10_000);
      const writer = startWriter(engine, {
        name,
        pace: 200,
        connections: 8,
        mix: { insert: 6, update: 3, remove: 1, recreate: 0 },
        existing: { count: ids.length, idOf: (number) => ids[number] },
        document: (turn) => logDocument(turn, contents.payloadBytes),
      });
      const writes = () => Object.values(writer.acknowledged).reduce((sum, count) => sum + count);
      await waitFor("the writer to get going", () => writes() >= 400);
      writer.longestWaitMs = 0;
      const before = writes();
      const total = await secondsOf(() => resize(index));
      await writer.stop();
      const added = [...writer.record].reduce(
        (sum, [id, kept]) => sum + Number(kept !== undefined) - Number(!id.startsWith("live-")),
        0,
      );
      const wrong = await writer.wrongIn(name);
      const found = await countOf(engine, name);
      if (wrong.length > 0 || found !== contents.documents + added)
        throw new Error(`${name} has ${wrong.length} wrong documents among ${found}`);
      return { wait: writer.longestWaitMs / 1000, total, pace: (writes() - before) / total };
    },
    { checksItself: true },
  );

export async function online(stack) {
  await warmUp(stack);
  const request = (contents, spec) => underWrites(stack, contents, (index) => shrinkRequests(stack, [index], spec));
  // Not measured: the JVMs have yet to compile what a writer and the rounds need.
  await request(TENTH_OF_RECORDS, ONLINE)();
  const figures = await alternate({
    own: request(FULL_RECORDS, ONLINE),
    floor: underWrites(stack, FULL_RECORDS, (index) => bareOnline(stack, index)),
    blocking: request(FULL_RECORDS, {}),
    tenth: request(TENTH_OF_RECORDS, ONLINE),
    Split: request(FULL_RECORDS, { ...ONLINE, method: "Split", shards: 12 }),
    Reindex: request(FULL_RECORDS, { ...ONLINE, method: "Reindex", shards: 1 }),
  });
  const { own, floor, blocking, tenth } = figures;
  const against = (other) => `${times(own.wait / other.wait)} its ${seconds(other.wait)}`;
  const summary = ({ wait, total, pace }: Record<string, number>) =>
    `${seconds(wait)}; ${seconds(total)} in all, at ${Math.round(pace)} writes a second`;
  report(`Longest wait of a write in an online shrink of ${await described(stack, FULL_RECORDS)}`, summary(own));
  report("The same, against a blocking shrink", against(blocking), "0.05×", own.wait <= blocking.wait / 20);
  report("The same, against bare calls", against(floor), "1.5×", own.wait <= 1.5 * floor.wait);
  report("The same, against a tenth of the documents", against(tenth), "2×", own.wait <= 2 * tenth.wait);
  for (const method of ["Split", "Reindex"])
    report(
      `The same in an online ${method}`,
      summary(figures[method]),
      "As for a shrink",
      figures[method].wait <= Math.min(blocking.wait / 20, 1.5 * floor.wait),
    );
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
      for (let first = 0; first < changes; first += 5000) {
        const lines = Array.from({ length: 5000 }, (_, at) => first + at).flatMap((turn): object[] => {
          const document = logDocument(turn, FULL_RECORDS.payloadBytes);
          return turn % 10 === 0
            ? [{ delete: { _id: ids.pop() } }]
            : [{ index: { _id: turn % 10 <= 3 ? ids.pop() : undefined } }, document];
        });
        await engine.post(`/${index}/_bulk?filter_path=errors`, lines);
      }
      await engine.post(`/${index}/_refresh`);
      await kube.patch("shrinkrequests", index, { spec: { suspend: false } });
      const { statuses } = await resizing;
      const { peak } = memoryOf(sidecar);
      await useSidecars(kube, stack.sidecars);
      await sidecar.stop();
      const found = await countOf(engine, aliasOf(index));
      if (found !== FULL_RECORDS.documents + changes / 2) throw new Error(`${index} ended with ${found} documents`);
      return { pace: statuses.find((status) => status.catchUp)?.catchUp?.copiesPerSecond, peak };
    },
    { checksItself: true },
  );

export async function catchUp(stack) {
  await warmUp(stack);
  const { few, many } = await alternate({ few: afterBacklog(stack, 40_000), many: afterBacklog(stack, 200_000) });
  report("Catching up 200,000 changes", `${many.pace} a second`, "5,000 a second", many.pace >= 5000);
  report("The sidecar's peak memory in that, and for a fifth of the changes", `${many.peak} and ${few.peak} MB`);
}
