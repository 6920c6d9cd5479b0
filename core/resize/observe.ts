import type { ShrinkRequest } from "../../crds/shrink-request.ts";
import type { IndexState, ResolvedName } from "../../engine-sidecar/contract/indices.ts";
import { indexNameProblem, isWildcardAlias, patternProblem, refOf } from "../../engine-sidecar/contract/names.ts";
import { ATTEMPT_EDITION } from "../../engine-sidecar/contract/operation.ts";
import type { Engine } from "../../engine-sidecar/contract/operations.ts";
import { MOST_SOURCES, type Survey } from "./checks/survey.ts";
import { ilmPolicyOf } from "./lifecycle/ilm.ts";
import { methodOf } from "./methods/table.ts";
import { hasCounter, markerName, targetName } from "./job/names.ts";
import { parseDefinition, type Definition } from "../../definition/index-definition.ts";

export type Observation = { survey: Survey } | { indices: IndexState[] };

/** A name that the checks will refuse is never sent. */
const NOTHING: ResolvedName = { kind: "Missing", indices: [] };

const ENDS_IN_DATE = /(^|\D)(19|20)\d\d(-?\d\d){0,3}$/;

/** Whether some alias sends writes to the index: by its flag, or else as it has no other index. */
async function takesWrites(engine: Engine, { aliases }: Definition, { byFlagOnly = false } = {}): Promise<boolean> {
  if (aliases.some(({ properties }) => properties.is_write_index === true)) return true;
  for (const { alias, properties } of byFlagOnly ? [] : aliases) {
    if (properties.is_write_index === false || isWildcardAlias(alias) || patternProblem(alias)) continue;
    if ((await engine.call("resolveName", { name: alias })).indices.length === 1) return true;
  }
  return false;
}

/** Without the write flag, an alias rolls over only if it has no other index. A date then hardly counts rollovers. */
async function findRolling(
  engine: Engine,
  sources: IndexState[],
  definitions: Definition[],
): Promise<IndexState | undefined> {
  for (const source of sources.filter(({ name }) => hasCounter(name)).reverse()) {
    const definition = definitions.find(({ uuid }) => uuid === source.uuid);
    const byFlagOnly = sources.length > 1 || ENDS_IN_DATE.test(source.name);
    if (definition && (await takesWrites(engine, definition, { byFlagOnly }))) return source;
  }
  return undefined;
}

/** What has the target's name. An index that a late call of this very request has made does not count, as it is taken away. */
async function bearerOf(engine: Engine, request: ShrinkRequest, target: string): Promise<ResolvedName> {
  if (indexNameProblem(target)) return NOTHING;
  const found = await engine.call("resolveName", { name: target });
  if (found.kind !== "Index" || !request.status?.restarts) return found;
  const marked = await engine.call("resolveName", { name: markerName(request, target) });
  return marked.indices.includes(target) ? NOTHING : found;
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
  // A sidecar that is too old for this request has no route for the edition, and so the request waits in Pending.
  const [found, texts] = isUsable
    ? await Promise.all([
        engine.call("inspectIndices", { names }),
        engine.call("readDefinitions", { names, edition: ATTEMPT_EDITION }),
      ])
    : [[], []];
  const sources = found.toSorted((a, b) => (a.name < b.name ? -1 : 1));
  const definitions = sources.flatMap(({ uuid }) => texts.filter((text) => text.uuid === uuid)).map(parseDefinition);
  const rolling = spec.cutover === "None" ? undefined : await findRolling(engine, sources, definitions);
  const target = targetName(spec, {
    source: sources[0],
    engine: allocation.engine,
    rolling,
    suffix: methodOf(spec).suffix,
  });
  const taken = await bearerOf(engine, request, target);
  // ILM's work shows on the index itself. Only ISM can tell of its own.
  const mayBeManaged = sources.some((source) => allocation.engine === "OpenSearch" || ilmPolicyOf(source));
  return {
    lifecycleFacts: mayBeManaged ? await engine.call("inspectLifecycle", { indices: sources.map(refOf) }) : undefined,
    resolved: { ...resolved, indices: names },
    sources,
    target,
    targetTakenBy: taken.kind,
    allocation,
    definitions,
    rolling,
    hasWriteAlias: spec.online && (!definitions[0] || (await takesWrites(engine, definitions[0]))),
  };
}

export async function observe(engine: Engine, request: ShrinkRequest): Promise<Observation> {
  const { sources, plan } = request.status ?? {};
  if (!sources || !plan?.target) return { survey: await survey(engine, request) };
  const names = [...sources.map((source) => source.name), plan.target, ...(plan.seed ? [plan.seed] : [])];
  return { indices: await engine.call("inspectIndices", { names }) };
}
