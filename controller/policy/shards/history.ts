import type { ShrinkRequest } from "../../../crds/shrink-request.ts";
import type { PolicyAction } from "../actions.ts";
import type { RuleInput } from "../rule.ts";
import { ownRequests } from "./requests.ts";

const endOf = ({ status, metadata }: ShrinkRequest): string => `${status?.completionTime ?? ""} ${metadata.name}`;

/** A request whose source still exists stays: it is what guards that source, and the one record of it. */
export function pruneHistory(input: RuleInput, historyLimit: number): PolicyAction[] {
  const old = ownRequests(input)
    .filter(({ status, metadata }) => status?.phase === "Succeeded" && !metadata.deletionTimestamp)
    .sort((a, b) => (endOf(a) < endOf(b) ? 1 : -1))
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
