import type { AnalyzerGrade } from "../../../../crds/index-policy/tokens.ts";
import { MARKER_INFIX, reopenMarker } from "../../../../engine-sidecar/contract/analysis-rewrite.ts";
import { OperationError, returningFailure } from "../../../../engine-sidecar/contract/errors.ts";
import type { IndexSnapshot, Snapshot } from "../../../cluster/snapshot/snapshot.ts";
import type { ObserveTools, RuleInput } from "../rule.ts";
import { templatePlanOf } from "../templates/policy-plan.ts";
import { Outlines } from "./outlines.ts";
import { groupIndices, needsRewrite, rewriteAction, type Group } from "./groups.ts";
import { afterFailure, type Failure } from "./retries.ts";
import { releasedIndices, unrecordedIndices } from "./undo.ts";

export interface TokenObservation {
  /** Any of the cluster's indices that a rewrite began on and did not finish. */
  marked: IndexSnapshot[];
  groups: Group[];
  /** Of the indices whose limits nothing asks for any more. */
  released: Group[];
  /** The grades of the analyzers that the policy's future indices will have. */
  templateGrades: AnalyzerGrade[];
  /** By index UUID: the last failure of its rewrite under the present spec. */
  failures: ReadonlyMap<string, Failure>;
}

/** What the rule keeps of one cluster from sweep to sweep. */
class Memory {
  readonly outlines = new Outlines();
  /** By policy UID. */
  readonly failures = new Map<string, { generation: number | undefined; byIndex: Map<string, Failure> }>();
  snapshot?: Snapshot;
  marked: IndexSnapshot[] = [];

  advance({ snapshot, policies }: RuleInput): void {
    if (this.snapshot === snapshot) return;
    this.snapshot = snapshot;
    this.marked = snapshot.indices.filter(
      (index) =>
        index.aliases.some((alias) => alias.includes(MARKER_INFIX)) && index.aliases.includes(reopenMarker(index)),
    );
    this.outlines.forgetDeleted(snapshot);
    for (const uid of this.failures.keys())
      if (!policies.some(({ metadata }) => metadata.uid === uid)) this.failures.delete(uid);
  }
}

/** Keeps the failures of the rewrites that are still wanted, and adds those of the last sweep. */
function noteFailures(
  { policy, snapshot, outcomeOf }: RuleInput,
  groups: Group[],
  memory: Memory,
): Map<string, Failure> {
  const { uid, generation } = policy.metadata;
  const known = memory.failures.get(uid);
  const byIndex = new Map<string, Failure>();
  for (const group of groups.filter(needsRewrite))
    for (const index of group.indices) {
      const earlier = known?.generation === generation ? known?.byIndex.get(index.uuid) : undefined;
      const outcome = outcomeOf(rewriteAction(index, group));
      let failure = earlier;
      if (outcome) {
        // A rewrite that succeeded and is still needed counts as failed too.
        const error = outcome.failure ?? new OperationError("Rejected", "The rewrite had no effect");
        failure = afterFailure(earlier, error, snapshot.takenAt);
      }
      if (failure) byIndex.set(index.uuid, failure);
    }
  memory.failures.set(uid, { generation, byIndex });
  return byIndex;
}

export async function observeTokens(input: RuleInput, { observer, cache }: ObserveTools): Promise<TokenObservation> {
  const { spec, snapshot, indices } = input;
  const stored = cache.get("memory");
  const memory = stored instanceof Memory ? stored : new Memory();
  cache.set("memory", memory);
  memory.advance(input);
  const { marked, outlines } = memory;
  const managed = spec.tokens ? indices : [];
  const leaving = releasedIndices(input);
  const doubtful = unrecordedIndices(input);
  const unread = await outlines.refresh(observer.engine, [...managed, ...leaving, ...doubtful]).catch(returningFailure);
  // A failed read must not keep an index that we closed from being opened.
  if (unread && marked.length === 0) throw unread;
  const templates = spec.tokens && spec.templates ? await observer.templatesAt(snapshot) : undefined;
  const readable = templates && !(templates instanceof OperationError);
  const groups = groupIndices(managed, outlines, spec.tokens ?? {}, input);
  const released = [
    ...groupIndices(leaving, outlines, {}, input),
    ...groupIndices(doubtful, outlines, {}, input).filter(({ isLimited }) => isLimited),
  ];
  return {
    marked,
    groups,
    released,
    templateGrades: readable ? templatePlanOf(input, templates).grades : [],
    failures: noteFailures(input, [...(spec.tokens?.existingIndices === "Reopen" ? groups : []), ...released], memory),
  };
}
