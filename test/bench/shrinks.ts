import { loadLogs, LOG_MAPPINGS } from "../stack/log-documents.ts";
import { withProgress } from "../stack/progress.ts";
import { curatorShrink, installCurator } from "./curator.ts";
import { alternate, cpuSecondsOf, memoryOf, report, seconds, secondsOf, times } from "./measure.ts";
import { aliasOf, bareCalls, bestNode, health, shrinkRequests, tunedReindex } from "./shrinkers.ts";

const MILLION = 1_000_000;
let serial = 0;

/** Loaded once. Every run gets clones of it, so that all work on the same segments. */
async function original({ engine }, documents) {
  const name = `original-${documents}`;
  if ((await engine.attempt("GET", `/${name}`)).status === 200) return name;
  await withProgress(`Loading ${documents} documents`, async () => {
    await engine.put(`/${name}`, {
      settings: { number_of_shards: 6, number_of_replicas: 0, refresh_interval: -1 },
      mappings: LOG_MAPPINGS,
    });
    await loadLogs(engine, name, documents);
    await engine.put(`/${name}/_block/write`);
  });
  return name;
}

const limitRecoveries = (engine, rate) =>
  engine.put("/_cluster/settings", { persistent: { "indices.recovery.max_bytes_per_sec": rate } });

/** A contender: `work` on `count` fresh indices of six shards and one replica, checked afterwards. */
const onFresh = (stack, documents, count, work) => async () => {
  const { engine } = stack;
  const [source, prefix] = [await original(stack, documents), `run${serial++}-`];
  const indices = Array.from({ length: count }, (_, number) => `${prefix}${number}`);
  await limitRecoveries(engine, "0");
  for (const index of indices) {
    const settings = { "index.number_of_replicas": 1, "index.blocks.write": null, "index.refresh_interval": null };
    await engine.post(`/${source}/_clone/${index}`, { settings, aliases: { [aliasOf(index)]: {} } });
  }
  await health(engine, `${prefix}*`);
  await limitRecoveries(engine, null);

  const figures = await work(indices, prefix);
  for (const index of indices) {
    const [{ pri, "docs.count": found }] = await engine
      .post(`/${aliasOf(index)}/_refresh`)
      .then(() => engine.get(`/_cat/indices/${aliasOf(index)}?format=json`));
    if (pri !== "1" || Number(found) !== documents)
      throw new Error(`${index} ended with ${pri} shards and ${found} documents`);
  }
  await engine.delete(`/${prefix}*?expand_wildcards=all`);
  return figures;
};

const curator = (stack) => async (_, prefix) => ({
  total: await secondsOf(() => curatorShrink(stack.cluster.url, prefix)),
});

async function ownRun(stack, indices) {
  const { total, blocked } = await shrinkRequests(stack, indices);
  return { total, blocked };
}

/** Also what the engine copied to the chosen node, against the least that any node needs. */
async function ownRunWithBytes(stack, [index]) {
  const [needed, since] = [(await bestNode(stack, index)).bytes, Date.now()];
  let moved;
  const unwatch = await stack.kube.watch("shrinkrequests", ({ object }) => {
    if (object.status?.phase === "Shrinking") moved ??= stack.engine.get(`/${index}/_recovery`);
  });
  const figures = await ownRun(stack, [index]);
  unwatch();
  const bytes = (await moved)[index].shards.reduce(
    (sum, shard) => sum + (shard.start_time_in_millis >= since ? shard.index.size.recovered_in_bytes : 0),
    0,
  );
  return { ...figures, movedOfNeeded: bytes / needed };
}

export async function large(stack) {
  await installCurator();
  const { floor, own, peer, reindex } = await alternate({
    floor: onFresh(stack, MILLION, 1, ([index]) => bareCalls(stack, index)),
    own: onFresh(stack, MILLION, 1, (indices) => ownRunWithBytes(stack, indices)),
    peer: onFresh(stack, MILLION, 1, curator(stack)),
    reindex: onFresh(stack, MILLION, 1, ([index]) => tunedReindex(stack, index)),
  });
  const [{ "pri.store.size": size }] = await stack.engine.get(`/_cat/indices/original-${MILLION}?format=json`);
  for (const figure of ["total", "blocked"]) {
    const ratio = own[figure] / floor[figure];
    report(
      `1,000,000 documents (${size}), ${figure}`,
      `${seconds(own[figure])}, ${times(ratio)} the floor's ${seconds(floor[figure])}`,
      "1.1× the floor",
      ratio <= 1.1,
    );
  }
  report(
    "The same, against Curator",
    `${times(peer.total / own.total)} faster than ${seconds(peer.total)}`,
    "ahead",
    own.total < peer.total,
  );
  report(
    "The same, against `_reindex` with a replica",
    `${times(reindex.total / own.total)} faster than ${seconds(reindex.total)}`,
  );
  report(
    "The same, against `_reindex` without one",
    `${times(reindex.withoutReplica / own.total)} faster than ${seconds(reindex.withoutReplica)}`,
  );
  report("Bytes relocated", `${times(own.movedOfNeeded)} what the best node lacks`, "1×", own.movedOfNeeded < 1.005);
}

export async function small(stack) {
  await installCurator();
  // Not measured: the first shrink loads the engine's classes.
  await onFresh(stack, 5000, 1, (indices) => ownRun(stack, indices))();
  const { floor, own, peer } = await alternate({
    floor: onFresh(stack, 5000, 1, ([index]) => bareCalls(stack, index)),
    own: onFresh(stack, 5000, 1, (indices) => ownRun(stack, indices)),
    peer: onFresh(stack, 5000, 1, curator(stack)),
  });
  report(
    "5,000 documents",
    `${seconds(own.total)}, ${seconds(own.total - floor.total)} over the floor's ${seconds(floor.total)}`,
    "1.5 s over",
    own.total - floor.total <= 1.5,
  );
  report(
    "The same, against Curator",
    `${times(peer.total / own.total)} faster than ${seconds(peer.total)}`,
    "7×",
    peer.total / own.total >= 7,
  );
}

export async function dozen(stack) {
  await installCurator();
  const { own, peer } = await alternate({
    own: onFresh(stack, 5000, 12, (indices) => ownRun(stack, indices)),
    peer: onFresh(stack, 5000, 12, curator(stack)),
  });
  report(
    "12 such indices at once",
    `${seconds(own.total)}, ${times(peer.total / own.total)} faster than Curator's ${seconds(peer.total)}`,
    "10×",
    peer.total / own.total >= 10,
  );
}

export async function verify(stack) {
  const cpu = (processes) => processes.reduce((sum, process) => sum + cpuSecondsOf(process), 0);
  const usage = () => ({
    sidecar: cpu(stack.sidecars),
    engine: cpu(stack.cluster.nodes.map(({ pid }) => ({ child: { pid } }))),
  });
  const { full } = await alternate({
    full: onFresh(stack, MILLION, 1, async (indices) => {
      const marks = {};
      const unwatch = await stack.kube.watch(
        "shrinkrequests",
        ({ object }) => (marks[object.status?.step] ??= { at: performance.now(), ...usage() }),
      );
      await shrinkRequests(stack, indices, { verify: "Full", target: { replicas: 0 } });
      unwatch();
      const spent = (figure) => marks.AwaitReplicas[figure] - marks.Verify[figure];
      return { seconds: spent("at") / 1000, sidecar: spent("sidecar"), engine: spent("engine") };
    }),
  });
  const rate = Math.round((2 * MILLION) / full.seconds);
  const cost = `CPU: engine ${seconds(full.engine)}, sidecar ${seconds(full.sidecar)}`;
  report(
    "`verify: Full` on 1,000,000 documents",
    `${seconds(full.seconds)}: ${Math.round(rate / 2)} compared and ${rate} read a second. ${cost}`,
    "50,000 a second, or limited by the engine",
    rate / 2 >= 50_000,
  );
  report(
    "The sidecar's peak memory meanwhile",
    `${Math.max(...stack.sidecars.map((sidecar) => memoryOf(sidecar).peak))} MB`,
  );
}
