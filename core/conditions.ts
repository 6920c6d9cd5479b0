import type { Condition, Kind, Resource } from "../crds/resource.ts";
import { droppedSwitch } from "../crds/switches.ts";
import { isPermanent, type OperationError } from "../engine-sidecar/contract/errors.ts";

export const LONGEST_MESSAGE = 2000;

/** A resource's state. Ready, Reconciling and Stalled are all derived from it, so they can't contradict each other. */
export interface Standing {
  /** `Stalled` will not go on by itself. Deployment tools take all else that is not ready as still on its way. */
  state: "Ready" | "Reconciling" | "Stalled";
  reason: string;
  message: string;
}

/** A resource's state after a call that failed. */
export function standingAfter({ code, message }: OperationError): Standing {
  return { state: isPermanent(code) ? "Stalled" : "Reconciling", reason: code, message };
}

/** The state of a resource whose spec is not what its author wrote, because a key had nothing after it. */
export function bareKeyStanding(kind: Kind, resource: Resource): Standing | undefined {
  const message = droppedSwitch(kind, resource);
  return message === undefined ? undefined : { state: "Stalled", reason: "BareKey", message };
}

/** A condition without the time and the generation, which `withConditions` adds. */
export type ConditionValue = Pick<Condition, "type" | "status" | "reason" | "message">;

export interface WithConditions {
  observedGeneration?: number;
  conditions?: Condition[];
}

/** One line of bounded length. Names and the engine's words end up in terminals, where a control character would act. */
export function plainLine(text: string): string {
  const line = text.replace(/[\p{Cc}\p{Bidi_Control}]+/gu, " ");
  return line.length > LONGEST_MESSAGE ? `${line.slice(0, LONGEST_MESSAGE)}...` : line;
}

/** Sets every condition: those of `standing`, and the kind's own `findings`. `now` is in epoch milliseconds. */
export function withConditions<Status extends WithConditions>(
  status: Status,
  { state, reason, message }: Standing,
  { generation, now, findings = [] }: { generation: number | undefined; now: number; findings?: ConditionValue[] },
): Status {
  const ready: ConditionValue = { type: "Ready", status: state === "Ready" ? "True" : "False", reason, message };
  const abnormal: ConditionValue[] = state === "Ready" ? [] : [{ type: state, status: "True", reason, message }];
  const conditions = [ready, ...abnormal, ...findings].map((finding) => {
    const unchanged = status.conditions?.find((old) => old.type === finding.type && old.status === finding.status);
    const lastTransitionTime = unchanged?.lastTransitionTime ?? new Date(now).toISOString().replace(/\.\d+Z$/, "Z");
    return { ...finding, message: plainLine(finding.message), lastTransitionTime, observedGeneration: generation };
  });
  return { ...status, observedGeneration: generation, conditions };
}

/** The reason of a resource that is stalled only because its spec says `suspend`. */
export const SUSPENDED_REASON = "Suspended";

/** The Stalled condition, unless the user asked for it. */
export function stallOf(status: WithConditions | undefined): Condition | undefined {
  const stalled = conditionOf(status, "Stalled");
  return stalled?.reason === SUSPENDED_REASON ? undefined : stalled;
}

export function conditionOf(status: WithConditions | undefined, type: string): Condition | undefined {
  return status?.conditions?.find((condition) => condition.type === type);
}
