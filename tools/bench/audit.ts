import { withProgress } from "../stack/progress.ts";
import { engineVariables, shardwright } from "../stack/shardwright.ts";
import { alternate, report, seconds, secondsOf } from "./measure.ts";

const SERIES = 10;
const DAYS = 300;
const FIELDS = 50;

/** Started daily indices, so that the audit has shards to measure and months to combine. */
async function createIndices(engine) {
  const fields = Array.from({ length: FIELDS - 1 }, (_, at) => [`field${at}`, { type: "keyword" }]);
  const mappings = { properties: { "@timestamp": { type: "date" }, ...Object.fromEntries(fields) } };
  const names = Array.from({ length: SERIES * DAYS }, (_, at) => {
    const day = new Date(Date.UTC(2024, 0, 1 + (at % DAYS))).toISOString().slice(0, 10);
    return `app${Math.floor(at / DAYS)}-${day}`;
  }).values();
  await engine.put("/_cluster/settings", { persistent: { "cluster.max_shards_per_node": SERIES * DAYS } });
  const worker = async () => {
    for (const name of names)
      await engine.put(`/${name}?wait_for_active_shards=0&timeout=2m`, {
        settings: { number_of_replicas: 0 },
        mappings,
      });
  };
  await Promise.all(Array.from({ length: 8 }, worker));
  await engine.get("/_cluster/health?wait_for_status=green&timeout=4m");
}

export async function audit({ engine, cluster, controller }) {
  await controller.stop();
  await withProgress(`Creating ${SERIES * DAYS} indices`, () => createIndices(engine));
  async function once() {
    const program = shardwright(["audit"], engineVariables(cluster));
    await program.exited;
    if (!program.stdout().includes("3,000 small dated indices")) throw new Error(program.output().slice(0, 2000));
  }
  const { whole } = await alternate({ whole: async () => ({ took: await secondsOf(once) }) });
  report(`An audit of 3,000 daily indices of ${FIELDS} fields`, seconds(whole.took), "10 s", whole.took < 10);
}
