import type { Remedy } from "../../../../crds/index-policy/heap.ts";
import { toMilliseconds } from "../../../../crds/units.ts";
import type { PolicyAction } from "../../actions.ts";
import type { DecisionInput } from "../rule.ts";
import { SHORTEST_QUIET_MS } from "../shards/quiet.ts";
import { openRequest, runningMerges, stepsOf, type BudgetObservation, type Step } from "./steps.ts";
import type { Usage } from "./usage.ts";

/** How far down its list of remedies a policy that is over budget has come. */
export interface RemedyChoice {
  actions: PolicyAction[];
  /** The step in hand, for people. Absent: there is none to take. */
  doing?: string;
  /** Whether it has come to FreezeMappings. */
  freezes: boolean;
  /** The best step that it had to pass over. */
  passedOver?: Step;
}

/** An index that has only just been seen can't be told from one that takes writes. This is long enough to tell. */
function hasWaitedForQuiet({ policy, snapshot, cluster }: DecisionInput): boolean {
  const since = policy.status?.heap?.idleSince;
  const waitMs = 2 * Math.max(toMilliseconds(cluster.interval), SHORTEST_QUIET_MS);
  return since !== undefined && snapshot.takenAt - Date.parse(since) >= waitMs;
}

function workUnderWay(input: DecisionInput): Pick<RemedyChoice, "actions" | "doing"> | undefined {
  const merges = runningMerges(input);
  if (merges[0]) return { actions: merges, doing: merges[0].says };
  const request = openRequest(input);
  if (!request) return undefined;
  return { actions: [], doing: `Waiting for ShrinkRequest ${request.metadata.name}` };
}

/** Chooses only the one next step, since the sweep after it measures the heap again. */
export function chooseRemedy(
  remedies: Remedy[],
  input: DecisionInput,
  estimate: BudgetObservation,
  usage: Usage,
): RemedyChoice {
  const choice: RemedyChoice = { actions: [], freezes: false };
  for (const remedy of remedies) {
    if (remedy === "FreezeMappings") {
      choice.freezes = !choice.passedOver || hasWaitedForQuiet(input);
      continue;
    }
    const underWay = workUnderWay(input);
    if (underWay) return { ...choice, ...underWay };
    for (const step of stepsOf(remedy, input, estimate, usage)) {
      const { action, obstacle } = step;
      if (obstacle) {
        choice.passedOver ??= step;
        continue;
      }
      choice.actions.push(action);
      // One that was just tried in vain is reported and tried again, but does not delay the next.
      if (input.outcomeOf(action)) continue;
      const { window } = input;
      return { ...choice, doing: window.open ? action.says : `${action.says}. ${window.message}` };
    }
  }
  return choice;
}
