import fc from "fast-check";
import { afterAll, expect, it, onTestFinished } from "vitest";
import { isFinal } from "../../../../crds/shrink-status.ts";
import { commitSeed } from "../../../fixtures/commit-seed.ts";
import { deleteIndices, useOperator } from "../../../fixtures/operator.ts";
import { countOf } from "../scenario/engine-state.ts";
import { scenario } from "../scenario/scenario.ts";
import { cases } from "./cases.ts";
import { battery, build, sourcesOf } from "./twins.ts";
import { testCluster } from "../../../fixtures/cluster.ts";

// `npm run test:generated` draws hundreds of cases. `test:slow` draws a few, by a seed that each commit changes.
const { engine: engineName } = testCluster();
const COUNT = Number(process.env.SHARDWRIGHT_CASES ?? (engineName === "opensearch-3" ? 12 : 4));
// The test Elasticsearch has no keyword analyzer.
const possible = cases.filter(({ traits }) => engineName !== "elasticsearch-8" || traits.analysis !== "keyword");
const DRAWN = fc.sample(fc.noBias(possible), { seed: commitSeed("The generated indices"), numRuns: COUNT });

const operator = useOperator();
const endings = new Map<string, number>();
afterAll(() => void process.stdout.write(`Endings: ${JSON.stringify(Object.fromEntries(endings))}\n`));

/** The refusals that a case has earned. Any other would be a shrink that we ought to manage. */
function fairRefusals({ traits, second, method, online }) {
  const isReindex = method === "Reindex";
  return [
    ["Shrink", "Reindex"].includes(method) && (traits.routing === "clashing" || second === "sameIds") && "UniqueIds",
    (isReindex || online) && ["off", "partial"].includes(traits.source) && "SourceStored",
    isReindex && engineName === "elasticsearch-8" && "TargetAccepted",
    (second === "otherAnalyzer" || (second === "unwritten" && traits.dynamic)) && "MappingsAgree",
    second && traits.settings === "hidden" && "IndexFound",
    second === "mapsUnknown" && traits.dynamic && "ValuesMapped",
  ];
}

async function addTemplate(prefix, [kind, body]) {
  const { engine } = operator;
  // Only now, since it would shape the sources too.
  await engine.put(`/${kind}/${prefix}`, { index_patterns: [`${prefix}-*`], ...body });
  onTestFinished(() => engine.delete(`/${kind}/${prefix}`));
}

it.each(DRAWN.map((drawn) => [JSON.stringify(drawn), drawn]))(
  "answers as its twin, or is refused: %s",
  async (_, drawn) => {
    const { engine } = operator;
    const { method, online, cutover, verify, shards } = drawn;
    const twin = operator.uniqueName();
    onTestFinished(() => deleteIndices(engine, twin));
    const shrink = await scenario(operator, {
      documents: 0,
      async create(prefix) {
        const [[index]] = await Promise.all([build(engine, prefix, drawn), build(engine, twin, drawn)]);
        return { index, alias: `${prefix}all` };
      },
    });
    const [{ template }] = sourcesOf(drawn);
    if (template) for (const prefix of [shrink.prefix, twin]) await addTemplate(prefix, template);
    shrink.seeded = await countOf(engine, shrink.alias);

    const index = drawn.second ? `${shrink.prefix}-day.*` : shrink.index;
    const sources = drawn.second && sourcesOf(drawn).map(({ suffix }) => `${shrink.prefix}-${suffix}`);
    await shrink.apply(
      { index, sources, method, online, cutover, verify, ...(method !== "Clone" && { shards }) },
      { write: false },
    );
    const { status } = await shrink.until("the end", ({ status }) => isFinal(status.phase));
    const { reason, message } = await shrink.finish(status.phase);
    endings.set(reason, (endings.get(reason) ?? 0) + 1);

    if (status.phase !== "Succeeded") {
      expect(fairRefusals(drawn), message).toContain(reason);
      expect(shrink.changes(), "a refusal comes before any change").toEqual([]);
    }
    const isResized = status.phase === "Succeeded";
    const [expected, found] = await Promise.all(
      [twin, shrink.prefix].map((prefix) => battery(engine, prefix, isResized ? drawn : { ...drawn, cutover: "None" })),
    );
    expect(Object.values(expected)[0].status, "the battery works on the twin").toBe(200);
    expect(found).toEqual(expected);
  },
);
