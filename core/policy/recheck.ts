import type { ShrinkRequest, ShrinkSpec } from "../../crds/shrink-request.ts";
import { OperationError } from "../../engine-sidecar/contract/errors.ts";
import type { Observer } from "../cluster/observer.ts";
import type { IndexSnapshot, Snapshot } from "../cluster/snapshot/snapshot.ts";
import { whyNotWait } from "../index/waiting.ts";
import { filerOf, isUnderWay } from "../resize/queue/claims.ts";
import { isFinal } from "../../crds/shrink-status.ts";
import { decidePolicies } from "./decide.ts";
import { heapRule } from "./rules/heap/rule.ts";
import { observeRules, shareOut, type Declared, type PolicyObservation } from "./observe.ts";
import { whyNeverTouch, whyUnfit } from "./rules/shards/quiet.ts";
import { shardsRule } from "./rules/shards/rule.ts";

// A request can wait for days. Just before it starts, its policy decides once more, as if it had never created it.

const REQUEST_RULES = [shardsRule, heapRule];

const describeTransfer = (online: ShrinkSpec["online"]): unknown =>
  online && [online.repository, online.writes ?? "Refuse"];

/**
 * A request may still run on fewer nodes than the policy would allow now, and whatever its owner has made of `timeout` and
 * of the limits on its pauses.
 */
function isSameWork(filed: ShrinkSpec, wanted: ShrinkSpec): boolean {
  const describeWork = ({ index, sources, method, shards, online, cutover, verify, target }: ShrinkSpec): string =>
    JSON.stringify([index, sources, method, shards, describeTransfer(online), cutover, verify, target?.name]);
  const allowed = wanted.node?.names;
  const keepsToNodes = !allowed || (filed.node?.names?.every((name) => allowed.includes(name)) ?? false);
  return describeWork(filed) === describeWork(wanted) && keepsToNodes;
}

/** The view of the request's policy, in which the request's sources are the only indices that are free. */
export function viewFor(request: ShrinkRequest, declared: Declared, snapshot: Snapshot): PolicyObservation | undefined {
  const waitsToo = (other: ShrinkRequest): boolean =>
    filerOf(other) === filerOf(request) && !isUnderWay(other) && !isFinal(other.status?.phase);
  const requests = declared.requests.filter((other) => !waitsToo(other));
  const view = shareOut({ ...declared, requests }, snapshot).find(
    ({ input }) => input.policy.metadata.uid === filerOf(request),
  );
  if (!view) return undefined;
  const sources = new Set(request.spec.sources ?? [request.spec.index]);
  const others = view.input.indices.map(({ name }) => name).filter((name) => !sources.has(name));
  const { spec, requested } = view.input;
  // The merges that came before a shrink have been tried, whatever came of them.
  const heap = spec.heap && { ...spec.heap, onExceeded: spec.heap.onExceeded?.filter((remedy) => remedy === "Shrink") };
  // With its other days kept busy, a period that can't be combined would seem to wait for that, and hold back a shrink.
  const shards = spec.shards && !request.spec.sources ? { ...spec.shards, combine: undefined } : spec.shards;
  return {
    ...view,
    input: { ...view.input, spec: { ...spec, heap, shards }, requested: new Set([...requested, ...others]) },
  };
}

/** An online request does not mind a write index. */
function whyNotNow(index: IndexSnapshot, snapshot: Snapshot, { online }: ShrinkSpec): string | undefined {
  if (!online) return whyNeverTouch(index, snapshot);
  return whyUnfit(index) ?? (online.writes === "Wait" ? whyNotWait(index) : undefined);
}

/** Why the policy would not create the request now, or `undefined` if it would. It is pure. */
export function objectionIn(view: PolicyObservation | undefined, { spec }: ShrinkRequest): string | undefined {
  if (!view || view.input.policy.metadata.deletionTimestamp) return "Its policy is gone";
  const { policy, enforcing, snapshot, indices } = view.input;
  const [plan] = decidePolicies([view], REQUEST_RULES);
  if (plan?.actions.some((action) => action.operation === "fileRequest" && isSameWork(spec, action.request.spec)))
    return undefined;
  const causes = (spec.sources ?? [spec.index]).map((name) => {
    const index = indices.find((owned) => owned.name === name);
    const cause = index ? whyNotNow(index, snapshot, spec) : "is no longer its index";
    return cause && `${name} ${cause}`;
  });
  const cause = enforcing ? causes.find(Boolean) : "it only reports";
  return `IndexPolicy ${policy.metadata.name} would no longer file it${cause ? `: ${cause}` : ""}`;
}

/** Observes the cluster afresh, and gives the policy's objection if it has one. Throws an OperationError if it can't observe. */
export async function objectionTo(
  request: ShrinkRequest,
  declared: Declared,
  observer: Observer,
): Promise<string | undefined> {
  const view = viewFor(request, declared, await observer.snapshot());
  await observeRules(observer, view ? [view] : [], new Map(), REQUEST_RULES);
  for (const seen of view?.observed.values() ?? []) if (seen instanceof OperationError) throw seen;
  return objectionIn(view, request);
}
