import { afterAll, beforeAll, expect, onTestFinished } from "vitest";
import { isFinal } from "../../../../crds/shrink-status.ts";
import { condition, resource } from "../../../../tools/stack/resources.ts";
import { waitFor } from "../../../../tools/stack/wait.ts";
import { deleteIndices, useOperator, type Operator } from "../../../fixtures/operator.ts";
import { resultOf } from "../scenario/ending.ts";
import { countOf, indicesUnder } from "../scenario/engine-state.ts";
import { scenario } from "../scenario/scenario.ts";
import { addRepository } from "../scenario/snapshots.ts";
import { GROUPS, PIPELINE } from "./listed-settings.ts";
import { battery, build, sourcesOf, writeLive } from "./twins.ts";

/** The refusals that a case has earned. Any other would be a shrink that we ought to manage. */
function fairRefusals(drawn, engineName) {
  const { traits, settings, second, method, online, group } = drawn;
  const isReindex = method === "Reindex";
  return [
    ["Shrink", "Reindex"].includes(method) && (traits.routing === "clashing" || second === "sameIds") && "UniqueIds",
    (isReindex || online) && ["off", "partial"].includes(traits.source) && "SourceStored",
    isReindex && engineName === "elasticsearch-8" && "TargetAccepted",
    (second === "otherAnalyzer" || (second === "unwritten" && traits.dynamic)) && "MappingsAgree",
    second && traits.settings === "hidden" && "IndexFound",
    second === "mapsUnknown" && traits.dynamic && "ValuesMapped",
    online?.writes === "Wait" && settings?.final_pipeline === PIPELINE && "FinalPipeline",
    GROUPS[group]?.refusal?.(drawn),
  ];
}

async function addTemplate(engine, prefix, [kind, body]) {
  // Only now, since it would shape the sources too.
  await engine.put(`/${kind}/${prefix}`, { index_patterns: [`${prefix}-*`], ...body });
  onTestFinished(() => engine.delete(`/${kind}/${prefix}`));
}

/** Gives the rounds of an online request their work. */
async function writeToBoth(engine, shrink, twin, drawn) {
  const [shape] = sourcesOf(drawn);
  const twinIndex = `${twin}-${shape.suffix}`;
  const [expected, found] = await Promise.all(
    [twinIndex, shrink.index].map((index) => writeLive(engine, index, shape, "during")),
  );
  expect(found, "the answers to the writes during the request").toEqual(expected);
  // The writes may have added fields.
  shrink.before[shrink.index].mappings = (await indicesUnder(engine, twin))[twinIndex].mappings;
}

/** Has a second request take the first one's result, and then lets the first delete any source that it has kept. */
async function resizeAgain({ kube }: Operator, shrink, first, cutover: string) {
  const name = `${shrink.prefix}again`;
  const spec = { cluster: "main", index: resultOf(first), method: "Clone", cutover };
  await kube.create("shrinkrequests", resource("ShrinkRequest", name, spec));
  onTestFinished(() => kube.delete("shrinkrequests", name));
  const second = await waitFor("the second request", async () => {
    const found = await kube.get("shrinkrequests", name);
    return isFinal(found.status?.phase) && found;
  });
  expect(second.status.phase, condition(second).message).toBe("Succeeded");
  if (cutover === "Retain") await kube.patch("shrinkrequests", name, { spec: { retainFor: "0s" } });
  if (first.sourceState === "Retained") await shrink.change({ retainFor: "0s" });
  for (const request of [shrink.prefix, name]) {
    const ended = await waitFor("each source to be deleted", async () => {
      const found = await kube.get("shrinkrequests", request);
      return found.status.step === undefined && found;
    });
    expect([ended.status.phase, ended.status.sourceState], condition(ended).message).toEqual(["Succeeded", "Deleted"]);
  }
}

/** It gives the reason with which the request has ended. */
async function resizeOneTwin(operator: Operator, drawn): Promise<string> {
  const { engine } = operator;
  const { method, cutover, verify, shards } = drawn;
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
  shrink.seeded = await countOf(engine, shrink.alias, { term: { kind: "seed" } });
  const online = drawn.online?.repository ? { ...drawn.online, repository: shrink.prefix } : drawn.online;
  if (online?.repository) await addRepository(operator, online.repository);
  if (online) shrink.at("Verify", () => writeToBoth(engine, shrink, twin, drawn), { mayNotCome: true });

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
  if (isResized && drawn.again) await resizeAgain(operator, shrink, status, drawn.again);
  const lastCutover = drawn.again ? "Replace" : cutover;
  const ending = { ...drawn, cutover: isResized ? lastCutover : "None" };
  const [expected, found] = await Promise.all([twin, shrink.prefix].map((prefix) => battery(engine, prefix, ending)));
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
