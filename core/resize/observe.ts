import type { ShrinkRequest, ShrinkSpec } from "../../crds/shrink-request.ts";
import type { ShrinkStatus } from "../../crds/shrink-status.ts";
import { parseDefinition } from "../../definition/index-definition.ts";
import type { EngineInfo } from "../../engine-sidecar/contract/cluster.ts";
import type { IndexState, ResolvedName } from "../../engine-sidecar/contract/indices.ts";
import { indexNameProblem, patternProblem, refOf } from "../../engine-sidecar/contract/names.ts";
import { ATTEMPT_EDITION } from "../../engine-sidecar/contract/operation.ts";
import type { Engine } from "../../engine-sidecar/contract/operations.ts";
import { repositoryNameProblem } from "../../engine-sidecar/contract/repositories.ts";
import type { IndexFacts } from "../index/facts.ts";
import { defaultTargetName, withPaddedCounter } from "../index/target-name.ts";
import { aliasesToResolve, needsCounterKept } from "../index/writers.ts";
import { factsOfSources, MOST_SOURCES, type Reverted, type Survey } from "./checks/survey.ts";
import { lastKnownResult, mayHaveHeir } from "./job/heir.ts";
import { markerName } from "./job/names.ts";
import { ilmPolicyOf } from "./lifecycle/ilm.ts";
import { observeReverted } from "./observe-reverted.ts";
import { partsOf } from "./parts.ts";

/** A Pending request surveys all that its checks need. A running one looks only at its own indices. */
export type Observation = { survey: Survey } | { indices: IndexState[] };

/** A name that the checks will refuse is never sent, and counts as missing. */
const MISSING: ResolvedName = { kind: "Missing", indices: [] };

/** The target's name for a pattern, and wherever no source says more. */
function targetNameOfSpec({ index, target }: ShrinkSpec): string {
  return target?.name ?? `${index.replaceAll("*", "").replace(/^[-_+.]+|[-_.]+$/g, "")}-shrunk`;
}

function targetNameOf(
  spec: ShrinkSpec,
  [source]: IndexFacts[],
  rolling: IndexFacts | undefined,
  engine: EngineInfo["engine"],
): string {
  if (spec.target?.name) return spec.target.name;
  if (rolling) return withPaddedCounter(rolling.name);
  if (!source || spec.index.includes("*")) return targetNameOfSpec(spec);
  return defaultTargetName(source, { method: spec.method, cutover: partsOf(spec).cutover }, engine);
}

/** Of a pattern's indices, the request takes those that `sources` names, or else all but its own target. */
async function resolveSources(engine: Engine, spec: ShrinkSpec): Promise<ResolvedName> {
  if (patternProblem(spec.index)) return MISSING;
  const resolved = await engine.call("resolveName", { name: spec.index });
  if (resolved.kind !== "Pattern") return resolved;
  const isWanted = (name: string): boolean => spec.sources?.includes(name) ?? name !== targetNameOfSpec(spec);
  return { ...resolved, indices: resolved.indices.filter(isWanted) };
}

async function inspectSources(
  engine: Engine,
  { kind, indices: names }: ResolvedName,
): Promise<Pick<Survey, "sources" | "definitions">> {
  const most = kind === "Pattern" ? MOST_SOURCES : 1;
  if (names.length === 0 || names.length > most || names.some(indexNameProblem))
    return { sources: [], definitions: [] };
  const [found, texts] = await Promise.all([
    engine.call("inspectIndices", { names }),
    // A sidecar that is too old for this request has no route for the edition, and so the request waits in Pending.
    engine.call("readDefinitions", { names, edition: ATTEMPT_EDITION }),
  ]);
  const sources = found.toSorted((a, b) => (a.name < b.name ? -1 : 1));
  const definitions = sources.flatMap(({ uuid }) => texts.filter((text) => text.uuid === uuid)).map(parseDefinition);
  return { sources, definitions };
}

/** An alias with no other index takes writes. Each alias costs a call, so they are looked at only where that matters. */
async function findSoleAliases(
  engine: Engine,
  spec: ShrinkSpec,
  inspected: Pick<Survey, "sources" | "definitions">,
): Promise<string[]> {
  const [source, ...others] = factsOfSources(inspected);
  if (!source || others.length > 0) return [];
  const candidates = aliasesToResolve(source);
  const { transfer, cutover } = partsOf(spec);
  const mayRollOver = factsOfSources({ ...inspected, soleAliases: candidates }).some((facts) =>
    needsCounterKept(facts),
  );
  const matters = transfer.copiesChanges || (cutover.replacesSource && mayRollOver);
  if (!matters) return [];
  for (const name of candidates) {
    const { indices } = await engine.call("resolveName", { name });
    if (indices.length === 1) return [name];
  }
  return [];
}

/** An index that a late call of this very request has made does not count, since a rollback takes that away. */
async function whatHasName(engine: Engine, request: ShrinkRequest, target: string): Promise<ResolvedName["kind"]> {
  if (indexNameProblem(target)) return "Missing";
  const { kind } = await engine.call("resolveName", { name: target });
  if (kind !== "Index" || !request.status?.restarts) return kind;
  const marked = await engine.call("resolveName", { name: markerName(request, target) });
  return marked.indices.includes(target) ? "Missing" : kind;
}

async function inspectRepository(engine: Engine, { online }: ShrinkSpec): Promise<Survey["repository"]> {
  const name = online?.repository;
  return name === undefined || repositoryNameProblem(name) ? undefined : engine.call("inspectRepository", { name });
}

/** A revert's source is the target of the request that it takes back. */
const sourceOfRevert = (reverted: Reverted | undefined): ResolvedName =>
  reverted?.present ? { kind: "Index", indices: [reverted.present.name] } : MISSING;

async function survey(engine: Engine, request: ShrinkRequest, peers: ShrinkRequest[]): Promise<Survey> {
  const { spec } = request;
  const reverted = await observeReverted(engine, request, peers);
  const [resolved, allocation, repository] = await Promise.all([
    spec.reverts === undefined ? resolveSources(engine, spec) : sourceOfRevert(reverted),
    engine.call("inspectAllocation", {}),
    inspectRepository(engine, spec),
  ]);
  const { sources, definitions } = await inspectSources(engine, resolved);
  const soleAliases = await findSoleAliases(engine, spec, { sources, definitions });

  const facts = factsOfSources({ sources, definitions, soleAliases });
  const canRollOver = (source: IndexFacts): boolean => needsCounterKept(source, { isOnlySource: facts.length === 1 });
  const rolling = partsOf(spec).cutover.replacesSource ? facts.findLast(canRollOver) : undefined;
  const target = reverted?.old?.name ?? targetNameOf(spec, facts, rolling, allocation.engine);
  const targetTakenBy = await whatHasName(engine, request, target);

  // ILM's work shows on the index itself. Only ISM can tell of its own.
  const mayBeManaged = sources.some((source) => allocation.engine === "OpenSearch" || ilmPolicyOf(source));
  const lifecycleFacts = mayBeManaged
    ? await engine.call("inspectLifecycle", { indices: sources.map(refOf) })
    : undefined;
  return {
    resolved,
    sources,
    definitions,
    soleAliases,
    rolling,
    target,
    targetTakenBy,
    allocation,
    lifecycleFacts,
    repository,
    reverted,
  };
}

/** The indices beside its own that may have taken the target's place. Only a request whose target has lost it looks for any. */
async function inspectHeirs(
  engine: Engine,
  status: ShrinkStatus,
  peers: ShrinkRequest[],
  own: IndexState[],
): Promise<IndexState[]> {
  const alias = status.sources?.[0]?.wildcardAlias;
  if (!mayHaveHeir(status) || own.some(({ aliases }) => alias !== undefined && aliases.includes(alias))) return [];
  const canResolve = alias !== undefined && !patternProblem(alias);
  const holders = canResolve ? (await engine.call("resolveName", { name: alias })).indices : [];
  const candidates = new Set([...holders, lastKnownResult(status, peers).name].filter((name) => name !== undefined));
  const names = [...candidates].filter((name) => !indexNameProblem(name) && !own.some((index) => index.name === name));
  return names.length > 0 ? engine.call("inspectIndices", { names }) : [];
}

/** `peers` are all other requests. */
export async function observe(
  engine: Engine,
  request: ShrinkRequest,
  peers: ShrinkRequest[] = [],
): Promise<Observation> {
  const { status = {} } = request;
  const { sources, plan } = status;
  if (!sources || !plan?.target) return { survey: await survey(engine, request, peers) };
  const names = [...sources.map(({ name }) => name), plan.target];
  if (plan.seed) names.push(plan.seed);
  const own = await engine.call("inspectIndices", { names });
  return { indices: [...own, ...(await inspectHeirs(engine, status, peers, own))] };
}
