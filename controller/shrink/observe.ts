import type { ShrinkRequest } from "../../crds/shrink-request.ts";
import type { Allocation } from "../../engine-sidecar/contract/cluster.ts";
import type { IndexState, ResolvedName } from "../../engine-sidecar/contract/indices.ts";
import { indexNameProblem, patternProblem } from "../../engine-sidecar/contract/names.ts";
import type { Engine, ReplyOf } from "../../engine-sidecar/contract/operations.ts";
import { targetName } from "./names.ts";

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
  clashes?: ReplyOf<"findClashes">;
}

export type Observation = { survey: Survey } | { indices: IndexState[] };

/** A name that the checks will refuse is never sent. */
const NOTHING: ResolvedName = { kind: "Missing", indices: [] };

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
  const [sources, clashes] = await Promise.all([
    isUsable ? engine.call("inspectIndices", { names }) : [],
    isUsable && names.length > 1 ? engine.call("findClashes", { names }) : undefined,
  ]);
  const target = targetName(spec, sources[0], allocation.engine);
  const taken = indexNameProblem(target) ? NOTHING : await engine.call("resolveName", { name: target });
  return {
    resolved: { ...resolved, indices: names },
    sources: sources.toSorted((a, b) => (a.name < b.name ? -1 : 1)),
    target,
    targetTakenBy: taken.kind,
    allocation,
    clashes,
  };
}

export async function observe(engine: Engine, request: ShrinkRequest): Promise<Observation> {
  const { sources, plan } = request.status ?? {};
  if (!sources || !plan?.target) return { survey: await survey(engine, request) };
  return {
    indices: await engine.call("inspectIndices", { names: [...sources.map((source) => source.name), plan.target] }),
  };
}
