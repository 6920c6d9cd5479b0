import type { Violation } from "../../crds/index-policy.ts";
import { toBytes } from "../../crds/units.ts";
import { listed } from "../wording.ts";
import { isLeaving } from "./ledger/undo.ts";
import type { Share } from "./ownership.ts";
import type { RuleInput } from "./rules/rule.ts";

/** By the key of the spec: what is valid there, and yet hardly what its author meant. */
const DOUBTS: Record<string, (input: RuleInput, share: Share) => string | false | undefined> = {
  indices: ({ spec }, { matched }) =>
    matched === 0 && `No index matches ${listed(spec.indices)}${spec.exclude?.length ? " without being excluded" : ""}`,
  "shards.minSize": ({ spec: { shards } }) =>
    shards &&
    toBytes(shards.minSize) > toBytes(shards.maxSize) &&
    `minSize (${shards.minSize}) is over maxSize (${shards.maxSize}), so no shard can have the right size`,
};

export function specWarnings(input: RuleInput, share: Share): Violation[] {
  return Object.entries(isLeaving(input) ? {} : DOUBTS).flatMap(([rule, doubt]) => {
    const message = doubt(input, share);
    return message ? { rule, warning: true, message } : [];
  });
}
