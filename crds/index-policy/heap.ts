import { z } from "zod";
import { count, timestamp } from "../resource.ts";
import { duration, size } from "../units.ts";
import { withRule } from "../validation.ts";

const remedy = z.enum(["ForceMerge", "Shrink", "FreezeMappings"]);
export type Remedy = z.infer<typeof remedy>;

const heapBudget = z.object({
  budget: size.describe("What the policy's indices may cost on any one node."),
  onExceeded: withRule(z.array(remedy).max(remedy.options.length), {
    cel: "self.all(a, self.exists_one(b, a == b))",
    isValid: (remedies) => new Set(remedies).size === remedies.length,
    message: "must name each remedy at most once",
  })
    .optional()
    .describe(
      "Remedies, tried in this order. Shrink replaces an index with its verified copy. FreezeMappings makes the engine refuse new fields. Absent: report only.",
    ),
  minAge: duration
    .optional()
    .describe(
      "ForceMerge and Shrink leave younger indices alone. Under an hour, it also shortens the time that an index must have gone without a write. Absent: as in `shards.forceMerge` and `shards.shrink`, or else any age.",
    ),
});
export type HeapBudget = z.infer<typeof heapBudget>;

const frozenIndex = z.object({
  index: z.string().describe("The index's name."),
  limit: z.string().optional().describe("Its own field limit, to be put back. Absent: it had none."),
  inLedger: z
    .boolean()
    .optional()
    .describe("Whether the index's ledger records the lowered limit. Absent: this is its only record."),
});
export type FrozenIndex = z.infer<typeof frozenIndex>;

const policyHeap = z.object({
  node: z.string().optional().describe("The node on which the policy's indices cost most."),
  estimateBytes: count.optional().describe("What they cost there, of the parts that are known."),
  unknownParts: z.array(z.string()).optional().describe("The parts that are unknown on some node."),
  idleSince: timestamp.optional().describe("Since when the budget is exceeded with no merge or shrink to do."),
  frozen: z.array(frozenIndex).optional().describe("The indices whose mappings FreezeMappings keeps at their size."),
});
export type PolicyHeapStatus = z.infer<typeof policyHeap>;

/** The spec field `heap`. */
export const heapSpec = {
  heap: heapBudget.optional().describe("A limit on the heap that the indices take, and the ways to get back under it."),
};

/** What the heap rule keeps in the status. */
export const heapStatus = { heap: policyHeap.optional().describe("Where the policy stands with its heap budget.") };
