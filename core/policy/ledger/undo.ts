import type { IndexPolicySpec } from "../../../crds/index-policy.ts";
import type { RuleInput } from "../rules/rule.ts";
import type { Change } from "./ledger.ts";

export const CLEANUP_RULE = "cleanup";

/**
 * Whether the change is undone once the policy stops managing the index. `FreezeMappings` and turning dynamic mapping
 * off always are, because nobody else would undo them.
 */
export function isUndone({ subject, entry }: Pick<Change, "subject" | "entry">, { cleanup }: IndexPolicySpec): boolean {
  return cleanup === "Restore" || subject === "dynamic" || entry.thaw !== undefined;
}

/**
 * Whether some policy still asks for the change: this one, or another that has taken the index over and will take the
 * entry over too. While several policies tie for the index, the change stays.
 */
export function isStillAsked(
  { index }: Change,
  { policy, spec, managerOf, claims }: RuleInput,
  asks: (spec: IndexPolicySpec) => boolean,
): boolean {
  // A retained source is hidden, and so matches no pattern, but it has not left the policy.
  if (claims.has(index.name)) return asks(spec);
  const manager = managerOf(index);
  if (manager === "Tied") return !policy.metadata.deletionTimestamp;
  if (manager === undefined) return false;
  const takesOver = manager.spec.mode === "Enforce" && !manager.spec.suspend;
  return (manager === policy || takesOver) && asks(manager.spec);
}

/** Whether the policy is being deleted. */
export function isLeaving({ policy }: RuleInput): boolean {
  return policy.metadata.deletionTimestamp !== undefined;
}
