import type { EngineClient } from "../../stack/engine-client.ts";

/** An index for search as you type: each word is indexed by its prefixes of 2 to 20 letters. */
export const PREFIX_INDEX = {
  settings: {
    number_of_shards: 1,
    number_of_replicas: 0,
    analysis: {
      filter: { prefixes: { type: "edge_ngram", min_gram: 2, max_gram: 20 } },
      analyzer: { autocomplete: { tokenizer: "standard", filter: ["lowercase", "prefixes"] } },
    },
  },
  mappings: { properties: { body: { type: "text", analyzer: "autocomplete", search_analyzer: "standard" } } },
};

/** 1 MiB of random words of 3 to 12 letters, the same for the same seed. */
export function oversizedValue(seed = 1) {
  let state = seed;
  const next = (below: number) => (state = (state * 48_271) % 2_147_483_647) % below;
  let text = "";
  while (text.length < 2 ** 20)
    text += `${String.fromCharCode(...Array.from({ length: 3 + next(10) }, () => 97 + next(26)))} `;
  return text.slice(0, 2 ** 20);
}

/** Indexes the value as an empty index's only document, and measures what that cost. */
export async function indexValue(engine: EngineClient, index: string, body: string) {
  const started = performance.now();
  await engine.put(`/${index}/_doc/1?refresh`, { body });
  const milliseconds = performance.now() - started;
  await engine.post(`/${index}/_flush`);
  const { segments } = (await engine.get(`/${index}/_segments`)).indices[index].shards[0][0];
  const bytes = Object.values<{ size_in_bytes: number }>(segments).reduce(
    (sum, segment) => sum + segment.size_in_bytes,
    0,
  );
  // The statistics of the stored field, reached through a tiny made-up document.
  const vectors = await engine.post(`/${index}/_termvectors`, { doc: { body: body.slice(0, 20) }, fields: ["body"] });
  return { tokens: vectors.term_vectors.body.field_statistics.sum_ttf as number, milliseconds, bytes };
}
