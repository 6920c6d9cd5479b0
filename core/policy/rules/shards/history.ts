import type { ShrinkRequest } from "../../../../crds/shrink-request.ts";
import { isFinal } from "../../../../crds/shrink-status.ts";
import { wasWithdrawn } from "../../../resize/queue/claims.ts";
import type { PolicyAction } from "../../actions.ts";
import type { RuleInput } from "../rule.ts";
import { isLeaving, isUndone } from "../../ledger/undo.ts";
import { ownRequests } from "./requests.ts";

/** Sorts requests by when they ended. */
const completionKey = ({ status, metadata }: ShrinkRequest): string =>
  `${status?.completionTime ?? ""} ${metadata.name}`;

/** A request whose source still exists stays: it is what guards that source, and the one record of it. */
export function pruneHistory(input: RuleInput, historyLimit: number): PolicyAction[] {
  const old = ownRequests(input)
    .filter(({ status, metadata }) => status?.phase === "Succeeded" && !metadata.deletionTimestamp)
    .sort((a, b) => (completionKey(a) < completionKey(b) ? 1 : -1))
    .slice(historyLimit);
  const present = new Set(old.length > 0 ? input.snapshot.indices.map(({ uuid }) => uuid) : []);
  return old
    .filter(({ status }) => !status?.sources?.some(({ uuid }) => present.has(uuid)))
    .map(({ metadata: { name } }) => ({
      operation: "deleteRequest",
      request: { name },
      rule: "shards.historyLimit",
      says: `Delete the succeeded request ${name}`,
    }));
}

/** Whether the policy is being deleted, and has something to undo in an index that a request is working on. */
function waitsForRequests(input: RuleInput): boolean {
  const { ledger, policy, busy, spec } = input;
  return (
    isLeaving(input) && ledger.changesBy(policy).some((change) => isUndone(change, spec) && busy.has(change.index.name))
  );
}

/**
 * A request that was withdrawn goes, so that it can be filed again. Kubernetes deletes the requests of a deleted policy
 * only once that has cleaned up, which has to wait for them, so the policy deletes those itself.
 */
export function dropRequests(input: RuleInput): PolicyAction[] {
  const actions: PolicyAction[] = [];
  for (const { status, metadata } of ownRequests(input)) {
    if (metadata.deletionTimestamp) continue;
    const { name } = metadata;
    const deletion = { operation: "deleteRequest", request: { name }, rule: "shards", cleanUp: true } as const;
    if (wasWithdrawn(status))
      actions.push({ ...deletion, says: `Withdraw the request ${name}. ${status?.abort?.message ?? ""}` });
    else if (waitsForRequests(input) && !isFinal(status?.phase))
      actions.push({ ...deletion, says: `Delete the request ${name}` });
  }
  return actions;
}
