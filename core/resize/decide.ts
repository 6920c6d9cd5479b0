import { isFinal } from "../../crds/shrink-status.ts";
import { decidePending } from "./decision/pending.ts";
import { decideRunning } from "./decision/running.ts";
import type { Decision, Situation } from "./decision/situation.ts";

/** The one pure function behind the controller and the command line: the status to store, and the next move. */
export function decide(situation: Situation): Decision {
  const { status, metadata } = situation.request;
  if (status?.step) return decideRunning(situation, status);
  if (!status || !isFinal(status.phase)) return decidePending(situation);

  const observedGeneration = metadata.generation;
  const conditions = status.conditions?.map((condition) => ({ ...condition, observedGeneration }));
  return { status: { ...status, observedGeneration, conditions }, next: { kind: "Wait", requeue: undefined } };
}
