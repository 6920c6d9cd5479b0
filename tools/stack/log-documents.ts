import type { EngineClient } from "./engine-client.ts";

const BATCH = 5000;
const WORDS =
  "request cache miss retry user session order payment timeout queue worker shard token upstream closed accepted".split(
    " ",
  );

export const LOG_MAPPINGS = {
  properties: {
    "@timestamp": { type: "date" },
    host: { type: "keyword" },
    status: { type: "short" },
    bytes: { type: "long" },
    trace: { type: "keyword" },
    message: { type: "text" },
    payload: { type: "keyword", index: false, doc_values: false },
  },
};

/** The same document for the same number, and one that compresses about as real logs do. */
export function logDocument(number: number, payloadBytes: number) {
  let state = number + 1;
  const next = () => (state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0) >>> 8;
  const hex = () => next().toString(16).padStart(6, "0");
  return {
    "@timestamp": Date.UTC(2026, 9, 1) + number * 1000,
    host: `web-${next() % 40}`,
    status: [200, 200, 200, 304, 404, 500][next() % 6],
    bytes: next() % 100_000,
    trace: hex() + hex() + hex() + hex(),
    message: Array.from({ length: 24 }, (_, word) => (word % 6 === 5 ? hex() : WORDS[next() % WORDS.length])).join(" "),
    ...(payloadBytes > 0 && { payload: Array.from({ length: payloadBytes / 6 }, hex).join("") }),
  };
}

/** A document takes about 260 bytes on disk, and `payloadBytes` more. */
export function loadLogs(engine: EngineClient, index: string, documents: number, payloadBytes = 0) {
  return loadDocuments(engine, index, documents, (number) => logDocument(number, payloadBytes));
}

export async function loadDocuments(
  engine: EngineClient,
  index: string,
  documents: number,
  documentOf: (number: number) => object,
) {
  for (let first = 0; first < documents; first += BATCH) {
    const numbers = Array.from({ length: Math.min(BATCH, documents - first) }, (_, offset) => first + offset);
    await engine.post(
      `/${index}/_bulk?filter_path=errors`,
      numbers.flatMap((number) => [{ index: {} }, documentOf(number)]),
    );
  }
  await engine.post(`/${index}/_refresh`);
  await engine.post(`/${index}/_flush`);
}
