import { randomUUID } from "node:crypto";
import { afterAll } from "vitest";
import { compileLimits } from "../../../../../core/policy/rules/tokens/compile.ts";
import { engineAt } from "../../../../../tools/stack/node-engines.ts";
import { testEngine } from "../../../../fixtures/engine.ts";
import { ENGINES } from "../../../../../tools/stack/engines.ts";
import { deleteIndices } from "../../../../fixtures/operator.ts";
import { testCluster } from "../../../../fixtures/cluster.ts";

/** The sidecar's operations in this process, on the real engine, for the tests of one file. */
export function useLocalEngine() {
  const cluster = testCluster();
  const { flavor, version } = ENGINES[cluster.engine];
  const engine = testEngine(cluster);
  const local = engineAt(cluster, { url: cluster.url });
  const info = { engine: flavor, version };
  const prefix = `t${randomUUID().slice(0, 8)}`;
  let names = 0;
  afterAll(async () => {
    await local.close();
    await deleteIndices(engine, prefix);
    await deleteTemplates(engine, prefix);
  });

  /** The request that would bring an index to these limits, and its analyzers' grades. */
  async function compile(name: string, limits: object) {
    const { indices, outlines } = await local.call("outlineAnalysis", { names: [name] });
    const [{ uuid, digest }] = indices;
    const { grades, ...change } = compileLimits(outlines[digest], limits, info);
    return { grades, request: { index: { name, uuid }, basis: digest, ...change } };
  }

  return {
    cluster,
    engine,
    local,
    info,
    prefix,
    compile,
    uniqueName: () => `${prefix}x${names++}x`,
    async limit(name: string, limits: object) {
      const { grades, request } = await compile(name, limits);
      await local.call("rewriteAnalysis", request);
      return grades;
    },
  };
}

/** Deletes every template and component whose name holds `part`. */
export async function deleteTemplates(engine, part: string) {
  for (const kind of ["_index_template", "_template", "_component_template"])
    await engine.attempt("DELETE", `/${kind}/*${part}*`);
}

/** The terms that the engine stored for a field, as `[position, sorted terms]`, in order. */
export function positionsIn(vectors, field: string): [number, string[]][] {
  const positions = new Map<number, string[]>();
  for (const [term, { tokens }] of Object.entries<{ tokens }>(vectors.term_vectors[field]?.terms ?? {}))
    for (const { position } of tokens) positions.set(position, [...(positions.get(position) ?? []), term].sort());
  return [...positions].sort(([a], [b]) => a - b);
}

/** Indexes a text, and gives the words of it that the field kept. */
export async function indexedWords(engine, index: string, field: string, text: string) {
  const { _index, _id } = await engine.post(`/${index}/_doc?refresh`, { "@timestamp": 0, [field]: text });
  return positionsIn(await engine.get(`/${_index}/_termvectors/${_id}?fields=${field}`), field).flatMap(
    ([, terms]) => terms,
  );
}

/** What the engine makes of a query on a field. */
export async function parsedQuery(engine, index: string, field: string, text: string, kind = "match") {
  const reply = await engine.post(`/${index}/_validate/query?explain`, { query: { [kind]: { [field]: text } } });
  return reply.explanations[0].explanation ?? reply.explanations[0].error;
}
