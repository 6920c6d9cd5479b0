import type { Violation } from "../../../../crds/index-policy.ts";
import { refOf } from "../../../../engine-sidecar/contract/names.ts";
import type { IndexSnapshot } from "../../../cluster/snapshot/snapshot.ts";
import { factsOf, type IndexFacts } from "../../../index/facts.ts";
import { canRollOver, isWriteIndex, writeTargetsOf } from "../../../index/writers.ts";
import type { PolicyAction } from "../../actions.ts";
import { oversizeViolations } from "./sizes.ts";
import { splitFor } from "./split.ts";
import type { SizingInput, SizingStep } from "./step.ts";

/** The rollover of a write index, or a sentence on why there is none. */
function rolloverFor(index: IndexSnapshot, facts: IndexFacts, input: SizingInput): PolicyAction | string {
  const { sizing, taken, requested } = input;
  const [target, another] = writeTargetsOf(facts);
  if (!sizing.rollover) return "shards.rollover would stop it growing";
  if (!target) return "It is rolled over only through an alias with is_write_index, which leaves it readable there";
  if (another) return "It is the write index of several aliases, and a rollover would move only one";
  if (!canRollOver(facts)) return "It can't be rolled over, as its name does not end in a number";
  if (taken.has(index.name) || requested.has(index.name)) return "It is rolled over once other work on it has ended";
  return {
    operation: "rollOver",
    request: { index: refOf(index), target },
    rule: "shards.rollover",
    index: index.name,
    says: `Roll ${target} over from ${index.name}`,
  };
}

/** The rollover or split for an index whose shards are too large, or a sentence on why there is none. */
function remedyFor(index: IndexSnapshot, input: SizingInput): PolicyAction | string {
  const facts = factsOf(index, input.snapshot);
  const prefersRollover = input.sizing.split ? canRollOver(facts) : isWriteIndex(facts);
  return prefersRollover ? rolloverFor(index, facts, input) : splitFor(index, input);
}

/** Reports shards above `maxSize` or `maxDocs`, and rolls such an index over, or else splits it. */
export const rollOverOrSplitLarge: SizingStep = (input) => {
  const violations: Violation[] = [];
  const actions: PolicyAction[] = [];
  let { room } = input;
  for (const measured of input.measured) {
    const found = oversizeViolations(measured, input.bounds);
    if (found.length === 0) continue;
    const remedy = remedyFor(measured.index, input);
    if (typeof remedy === "string") {
      violations.push(...found.map((violation) => ({ ...violation, message: `${violation.message}. ${remedy}` })));
      continue;
    }
    violations.push(...found);
    if (remedy.operation === "fileRequest") {
      if (room <= 0) continue;
      room--;
    }
    actions.push(remedy);
  }
  return { violations, actions };
};
