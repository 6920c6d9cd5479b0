import type { Violation } from "../../crds/index-policy.ts";
import { toBytes } from "../../crds/units.ts";
import { listed } from "../wording.ts";
import { isLeaving } from "./ledger/undo.ts";
import type { Share } from "./ownership.ts";
import type { RuleInput } from "./rules/rule.ts";

/** Warns of what is valid in a spec, and yet hardly what its author meant. */
export function specWarnings(input: RuleInput, { matched }: Share): Violation[] {
  if (isLeaving(input)) return [];
  const { indices, exclude, shards } = input.spec;
  const warnings: Violation[] = [];
  if (matched === 0) {
    const message = `No index matches ${listed(indices)}${exclude?.length ? " without being excluded" : ""}`;
    warnings.push({ rule: "indices", warning: true, message });
  }
  if (shards && toBytes(shards.minSize) > toBytes(shards.maxSize)) {
    const message = `minSize (${shards.minSize}) is over maxSize (${shards.maxSize}), so no shard can have the right size`;
    warnings.push({ rule: "shards.minSize", warning: true, message });
  }
  return warnings;
}
