import { loadDocuments, LOG_MAPPINGS, logDocument } from "../stack/log-documents.ts";
import { withProgress } from "../stack/progress.ts";
import { aliasOf, health } from "./shrinkers.ts";

/** What an index holds. */
export const FEW = { documents: 5000, payloadBytes: 0 };
export const SHORT_LINES = { documents: 1_000_000, payloadBytes: 0 };
export const FULL_RECORDS = { documents: 1_000_000, payloadBytes: 570 };

export const TENTH_OF_RECORDS = { ...FULL_RECORDS, documents: 100_000 };
export const MANY_COUNTERS = { documents: 10_000_000, shards: 2, isTiny: true };
export const ONE_HUGE_SHARD = { documents: 40_000_000, shards: 1, isTiny: true };

export function documentOf({ isTiny = false, payloadBytes = 0 }, number: number) {
  return isTiny ? { bytes: number % 100_000 } : logDocument(number, payloadBytes);
}

let serial = 0;

/** Loaded once. Every run gets clones of it, so that all work on the same segments. */
async function original({ engine }, contents) {
  const { documents, payloadBytes = 0, shards = 6 } = contents;
  const name = `original-${documents}-${payloadBytes}`;
  if ((await engine.attempt("GET", `/${name}`)).status === 200) return name;
  await withProgress(`Loading ${documents} documents`, async () => {
    await engine.put(`/${name}`, {
      settings: { number_of_shards: shards, number_of_replicas: 0, refresh_interval: -1 },
      mappings: LOG_MAPPINGS,
    });
    await loadDocuments(engine, name, documents, (number) => documentOf(contents, number));
    await engine.put(`/${name}/_block/write`);
  });
  return name;
}

/** Such as "1,000,000 documents of 248 MB". */
export async function described(stack, contents) {
  const { _all } = await stack.engine.get(`/${await original(stack, contents)}/_stats/store`);
  const megabytes = Math.round(_all.primaries.store.size_in_bytes / 2 ** 20);
  return `${contents.documents.toLocaleString("en")} documents of ${megabytes} MB`;
}

const limitRecoveries = (engine, rate) =>
  engine.put("/_cluster/settings", { persistent: { "indices.recovery.max_bytes_per_sec": rate } });

/** A contender: `work` on `count` fresh indices with one replica, checked afterwards unless `work` does that. */
export const onFresh =
  (stack, contents, count, work, { checksItself = false } = {}) =>
  async () => {
    const { engine } = stack;
    const source = await original(stack, contents);
    const prefix = `run${serial++}-`;
    const indices = Array.from({ length: count }, (_, number) => `${prefix}${number}`);
    await limitRecoveries(engine, "0");
    for (const index of indices) {
      const settings = { "index.number_of_replicas": 1, "index.blocks.write": null, "index.refresh_interval": null };
      await engine.post(`/${source}/_clone/${index}`, { settings, aliases: { [aliasOf(index)]: {} } });
    }
    await health(engine, `${prefix}*`);
    await limitRecoveries(engine, null);

    const figures = await work(indices, prefix);
    for (const index of checksItself ? [] : indices) {
      const [{ pri, "docs.count": found }] = await engine
        .post(`/${aliasOf(index)}/_refresh`)
        .then(() => engine.get(`/_cat/indices/${aliasOf(index)}?format=json`));
      if (pri !== "1" || Number(found) !== contents.documents)
        throw new Error(`${index} ended with ${pri} shards and ${found} documents`);
    }
    await engine.delete(`/${prefix}*?expand_wildcards=all`);
    return figures;
  };
