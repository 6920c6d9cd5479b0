import { engineAt } from "../stack/node-engines.ts";
import { withProgress } from "../stack/progress.ts";
import { alternate, report, seconds, secondsOf } from "./measure.ts";

const SEGMENTS = 2000;

/** The Lucene reader with nothing remembered, and then after one more segment. */
export async function reader({ engine, cluster }) {
  const documents = Array.from({ length: 500 }, () => [{ index: {} }, { message: "some words", status: 200 }]).flat();
  await withProgress(`Making ${SEGMENTS} segments`, async () => {
    await engine.put("/segmented", {
      settings: { number_of_shards: 100, number_of_replicas: 0, "merge.policy.segments_per_tier": 10_000 },
    });
    while ((await engine.get("/segmented/_stats/segments"))._all.total.segments.count < SEGMENTS)
      await engine.post("/segmented/_bulk?refresh=true", documents);
  });

  const { read } = await alternate({
    async read() {
      const sidecar = engineAt(cluster, cluster.nodes[0]);
      const readAll = async () => {
        const { node } = await sidecar.call("readSegments", {});
        if (!node) throw new Error("The sidecar read no node");
        const unread = node.shards.find((shard) => !shard.contents);
        if (unread) throw new Error(`A shard was not read: ${unread.unknown}`);
      };
      const cold = await secondsOf(readAll);
      await engine.post("/segmented/_doc?refresh=true", documents[1]);
      const again = await secondsOf(readAll);
      await sidecar.close();
      return { cold, again };
    },
  });
  await engine.delete("/segmented");
  report(
    "The Lucene reader on 2,000 segments",
    `${seconds(read.cold)}, and ${seconds(read.again)} after one more`,
    "2 s",
    read.cold < 2,
  );
}
