import { withProgress } from "../stack/progress.ts";
import { curatorShrink, installCurator } from "./curator.ts";
import { described, FEW, FULL_RECORDS, onFresh, SHORT_LINES } from "./fresh-indices.ts";
import { alternate, report, seconds, secondsOf, times } from "./measure.ts";
import { bareCalls, bestNode, shrinkRequests, tunedReindex } from "./shrinkers.ts";

const curator = (stack) => async (_, prefix) => {
  await installCurator();
  return { total: await secondsOf(() => curatorShrink(stack.cluster.url, prefix)) };
};

async function ownRun(stack, indices) {
  const { total, blocked } = await shrinkRequests(stack, indices);
  return { total, blocked };
}

/** Also what the engine copied to the chosen node, against the least that any node needs. */
async function ownRunWithBytes(stack, [index]) {
  const needed = (await bestNode(stack, index)).bytes;
  const since = Date.now();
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

let warm;

/** Not measured. A new JVM spends its first shrinks compiling, which on two cores slows whatever runs beside it. */
export function warmUp(stack) {
  const shrinkADozen = onFresh(stack, FEW, 12, (indices) => ownRun(stack, indices));
  return (warm ??= withProgress("Warming up", () => shrinkADozen().then(shrinkADozen)));
}

export const large = (stack) => million(stack, FULL_RECORDS);
export const medium = (stack) => million(stack, SHORT_LINES);

async function million(stack, contents) {
  await warmUp(stack);
  const { floor, own, peer, reindex } = await alternate({
    floor: onFresh(stack, contents, 1, ([index]) => bareCalls(stack, index)),
    own: onFresh(stack, contents, 1, (indices) => ownRunWithBytes(stack, indices)),
    peer: onFresh(stack, contents, 1, curator(stack)),
    reindex: onFresh(stack, contents, 1, ([index]) => tunedReindex(stack, index)),
  });
  const what = await described(stack, contents);
  for (const figure of ["total", "blocked"]) {
    const ratio = own[figure] / floor[figure];
    report(
      `${what}, ${figure}`,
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
  await warmUp(stack);
  const { floor, own, peer } = await alternate({
    floor: onFresh(stack, FEW, 1, ([index]) => bareCalls(stack, index)),
    own: onFresh(stack, FEW, 1, (indices) => ownRun(stack, indices)),
    peer: onFresh(stack, FEW, 1, curator(stack)),
  });
  report(
    "5,000 documents",
    `${seconds(own.total)}, ${seconds(own.total - floor.total)} over the floor's ${seconds(floor.total)}`,
    "0.7 s over",
    own.total - floor.total <= 0.7,
  );
  report(
    "The same, against Curator",
    `${times(peer.total / own.total)} faster than ${seconds(peer.total)}`,
    "7×",
    peer.total / own.total >= 7,
  );
}

export async function dozen(stack) {
  await warmUp(stack);
  const { own, peer } = await alternate({
    own: onFresh(stack, FEW, 12, (indices) => ownRun(stack, indices)),
    peer: onFresh(stack, FEW, 12, curator(stack)),
  });
  report(
    "12 such indices at once",
    `${seconds(own.total)}, ${times(peer.total / own.total)} faster than Curator's ${seconds(peer.total)}`,
    "10×",
    peer.total / own.total >= 10,
  );
}
