import { afterAll, beforeAll, expect, onTestFinished } from "vitest";
import { isFinal } from "../../../../crds/shrink-status.ts";
import { deleteIndices, useOperator, type Operator } from "../../../fixtures/operator.ts";
import { countOf } from "../scenario/engine-state.ts";
import { scenario } from "../scenario/scenario.ts";
import { GROUPS, PIPELINE } from "./listed-settings.ts";
import { battery, build, sourcesOf } from "./twins.ts";

/** The refusals that a case has earned. Any other would be a shrink that we ought to manage. */
function fairRefusals(drawn, engineName) {
  const { traits, second, method, online, group } = drawn;
  const isReindex = method === "Reindex";
  return [
    ["Shrink", "Reindex"].includes(method) && (traits.routing === "clashing" || second === "sameIds") && "UniqueIds",
    (isReindex || online) && ["off", "partial"].includes(traits.source) && "SourceStored",
    isReindex && engineName === "elasticsearch-8" && "TargetAccepted",
    (second === "otherAnalyzer" || (second === "unwritten" && traits.dynamic)) && "MappingsAgree",
    second && traits.settings === "hidden" && "IndexFound",
    second === "mapsUnknown" && traits.dynamic && "ValuesMapped",
    GROUPS[group]?.refusal?.(drawn),
  ];
}

async function addTemplate(engine, prefix, [kind, body]) {
  // Only now, since it would shape the sources too.
  await engine.put(`/${kind}/${prefix}`, { index_patterns: [`${prefix}-*`], ...body });
  onTestFinished(() => engine.delete(`/${kind}/${prefix}`));
}

/** It gives the reason with which the request has ended. */
async function resizeOneTwin(operator: Operator, drawn): Promise<string> {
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
  if (template) for (const prefix of [shrink.prefix, twin]) await addTemplate(engine, prefix, template);
  shrink.seeded = await countOf(engine, shrink.alias);

  const index = drawn.second ? `${shrink.prefix}-day.*` : shrink.index;
  const sources = drawn.second && sourcesOf(drawn).map(({ suffix }) => `${shrink.prefix}-${suffix}`);
  await shrink.apply(
    { index, sources, method, online, cutover, verify, ...(method !== "Clone" && { shards }) },
    { write: false },
  );
  const { status } = await shrink.until("the end", ({ status }) => isFinal(status.phase));
  const { reason, message } = await shrink.finish(status.phase);

  if (status.phase !== "Succeeded") {
    expect(fairRefusals(drawn, operator.cluster.engine), message).toContain(reason);
    expect(shrink.changes(), "a refusal comes before any change").toEqual([]);
  }
  const isResized = status.phase === "Succeeded";
  const [expected, found] = await Promise.all(
    [twin, shrink.prefix].map((prefix) => battery(engine, prefix, isResized ? drawn : { ...drawn, cutover: "None" })),
  );
  expect(Object.values(expected)[0].status, "the battery works on the twin").toBe(200);
  expect(found).toEqual(expected);
  return reason;
}

/** Gives a file the trial of a case: it must answer as its twin does, or be refused fairly and before any change. */
export function useTrials() {
  const operator = useOperator();
  const kinds = () => (operator.cluster.engine.startsWith("opensearch") ? ["ingest", "search"] : ["ingest"]);
  const endings: Record<string, number> = {};
  beforeAll(async () => {
    for (const kind of kinds())
      await operator.engine.put(`/_${kind}/pipeline/${PIPELINE}`, kind === "ingest" ? { processors: [] } : {});
  });
  afterAll(async () => {
    process.stdout.write(`Endings: ${JSON.stringify(endings)}\n`);
    for (const kind of kinds()) await operator.engine.delete(`/_${kind}/pipeline/${PIPELINE}`);
  });
  return async (drawn) => {
    const reason = await resizeOneTwin(operator, drawn);
    endings[reason] = (endings[reason] ?? 0) + 1;
  };
}
