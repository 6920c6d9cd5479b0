import type { ShrinkRequest } from "../../crds/shrink-request.ts";
import type { Allocation } from "../../engine-sidecar/contract/cluster.ts";
import type { IndexState, ResolvedName } from "../../engine-sidecar/contract/indices.ts";
import { indexNameProblem, isWildcardAlias, patternProblem } from "../../engine-sidecar/contract/names.ts";
import type { Engine } from "../../engine-sidecar/contract/operations.ts";
import { hasCounter, targetName } from "./job/names.ts";
import { parseDefinition, type Definition } from "./target/definition.ts";

/** Status lists every source, and has to fit in one Kubernetes object. */
export const MOST_SOURCES = 400;

/** What a request that has not started needs to know. */
export interface Survey {
  resolved: ResolvedName;
  /** In the order of their names. */
  sources: IndexState[];
  target: string;
  /** What bears the target's name now. */
  targetTakenBy: ResolvedName["kind"];
  allocation: Allocation;
  /** Of the sources, in their order. One that a block keeps from being read is left out. */
  definitions: Definition[];
  /** The source that an alias can roll over from, if that alias is to move. */
  rolling?: IndexState;
}

export type Observation = { survey: Survey } | { indices: IndexState[] };

/** A name that the checks will refuse is never sent. */
const NOTHING: ResolvedName = { kind: "Missing", indices: [] };

const ENDS_IN_DATE = /(^|\D)(19|20)\d\d(-?\d\d){0,3}$/;

/** Without the write flag, an alias rolls over only if it has no other index. A date then hardly counts rollovers. */
async function findRolling(
  engine: Engine,
  sources: IndexState[],
  definitions: Definition[],
): Promise<IndexState | undefined> {
  for (const source of sources.filter(({ name }) => hasCounter(name)).reverse()) {
    const aliases = definitions.find(({ uuid }) => uuid === source.uuid)?.aliases ?? [];
    if (aliases.some(({ properties }) => properties.is_write_index === true)) return source;
    if (sources.length > 1 || ENDS_IN_DATE.test(source.name)) continue;
    for (const { alias, properties } of aliases) {
      if (properties.is_write_index === false || isWildcardAlias(alias) || patternProblem(alias)) continue;
      if ((await engine.call("resolveName", { name: alias })).indices.length === 1) return source;
    }
  }
  return undefined;
}

async function survey(engine: Engine, request: ShrinkRequest): Promise<Survey> {
  const { spec } = request;
  const [resolved, allocation] = await Promise.all([
    patternProblem(spec.index) ? NOTHING : engine.call("resolveName", { name: spec.index }),
    engine.call("inspectAllocation", {}),
  ]);
  const isPattern = resolved.kind === "Pattern";
  const names = resolved.indices.filter(
    (name) => !isPattern || (spec.sources?.includes(name) ?? name !== targetName(spec)),
  );
  const isUsable = names.length > 0 && names.length <= (isPattern ? MOST_SOURCES : 1) && !names.some(indexNameProblem);
  const [found, texts] = isUsable
    ? await Promise.all([engine.call("inspectIndices", { names }), engine.call("readDefinitions", { names })])
    : [[], []];
  const sources = found.toSorted((a, b) => (a.name < b.name ? -1 : 1));
  const definitions = sources.flatMap(({ uuid }) => texts.filter((text) => text.uuid === uuid)).map(parseDefinition);
  const rolling = spec.cutover === "None" ? undefined : await findRolling(engine, sources, definitions);
  const target = targetName(spec, { source: sources[0], engine: allocation.engine, rolling });
  const taken = indexNameProblem(target) ? NOTHING : await engine.call("resolveName", { name: target });
  return {
    resolved: { ...resolved, indices: names },
    sources,
    target,
    targetTakenBy: taken.kind,
    allocation,
    definitions,
    rolling,
  };
}

export async function observe(engine: Engine, request: ShrinkRequest): Promise<Observation> {
  const { sources, plan } = request.status ?? {};
  if (!sources || !plan?.target) return { survey: await survey(engine, request) };
  return {
    indices: await engine.call("inspectIndices", { names: [...sources.map((source) => source.name), plan.target] }),
  };
}
