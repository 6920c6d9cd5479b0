import type { Abort, ShrinkStatus } from "../../../crds/shrink-status.ts";
import type { Action, OperationName, ReplyOf, RequestOf } from "../../../engine-sidecar/contract/operations.ts";
import { WITHDRAWN } from "../queue/claims.ts";
import type { StepName } from "../step-table.ts";

// A step is a pure function from a job to an outcome. Many of its parts return `undefined` when they have nothing left
// to do, so `first(job) ?? second(job) ?? done()` reads as a list of things to see to, in order.

/** What a step wants next. `record` goes into the status before anything else happens. */
export type Outcome = { record?: ShrinkStatus } & (
  | { kind: "Done" }
  | { kind: "Act"; action: Action }
  | { kind: "Wait"; reason: string; message: string; afterMs?: number }
  | { kind: "Back"; to: StepName }
  | { kind: "Abort"; abort: Abort }
);

/** The replies to the actions that the present step has asked for during this pass, by `keyOfAction`. */
export type Replies = ReadonlyMap<string, unknown>;

export const keyOfAction = ({ operation, request }: Action): string => `${operation} ${JSON.stringify(request)}`;

export const done = (record?: ShrinkStatus): Outcome => ({ kind: "Done", record });

export function actionOf<Name extends OperationName>(operation: Name, request: RequestOf<Name>): Action {
  return { operation, request } as Action;
}

/** Asks for a change whose effect the next observation will show. */
export function act<Name extends OperationName>(operation: Name, request: RequestOf<Name>): Outcome {
  return { kind: "Act", action: actionOf(operation, request) };
}

/** The reply to this very action, if it has been sent during this pass. */
export function replyTo<Name extends OperationName>(
  { replies }: { replies: Replies },
  operation: Name,
  request: RequestOf<Name>,
): ReplyOf<Name> | undefined {
  return replies.get(keyOfAction(actionOf(operation, request))) as ReplyOf<Name> | undefined;
}

/** The reply to the last call of this operation during this pass. It serves where the request can't be built again. */
export function lastReplyOf<Name extends OperationName>(
  { replies }: { replies: Replies },
  operation: Name,
): ReplyOf<Name> | undefined {
  const last = [...replies].findLast(([key]) => key.startsWith(`${operation} `));
  return last?.[1] as ReplyOf<Name> | undefined;
}

/** Asks for the action, and when the step runs again, goes on with its reply. */
export function ask<Name extends OperationName, Next>(
  job: { replies: Replies },
  operation: Name,
  request: RequestOf<Name>,
  then: (reply: ReplyOf<Name>) => Next,
): Outcome | Next {
  const reply = replyTo(job, operation, request);
  return reply === undefined ? act(operation, request) : then(reply);
}

/** Asks for an action whose effect no observation shows. It is `undefined` once that has been answered in this pass. */
export function actOnce<Name extends OperationName>(
  job: { replies: Replies },
  operation: Name,
  request: RequestOf<Name>,
): Outcome | undefined {
  return replyTo(job, operation, request) === undefined ? act(operation, request) : undefined;
}

/** Without `afterMs`, the longer a step has waited the more slowly it looks again. */
export function wait(reason: string, message: string, afterMs?: number): Outcome {
  return { kind: "Wait", reason, message, afterMs };
}

/** Rolls back, and ends as Failed. */
export function fail(reason: string, message: string): Outcome {
  return { kind: "Abort", abort: { endsIn: "Failed", reason, message } };
}

/** Rolls back, and ends as Cancelled, because the policy that filed the request would no longer do so. */
export function withdraw(message: string): Outcome {
  return { kind: "Abort", abort: { endsIn: "Cancelled", reason: WITHDRAWN, message } };
}

/** Rolls back, and plans again from an index that is as it was found. */
export function restart(reason: string, message: string): Outcome {
  return { kind: "Abort", abort: { endsIn: "Pending", reason, message } };
}

/** The same outcome, which also stores `record`. */
export function withRecord(record: ShrinkStatus, outcome: Outcome): Outcome {
  return { ...outcome, record: { ...outcome.record, ...record } };
}

/** The outcome of the first item that has one. */
export function firstOf<Item>(
  items: readonly Item[],
  outcomeOf: (item: Item) => Outcome | undefined,
): Outcome | undefined {
  for (const item of items) {
    const outcome = outcomeOf(item);
    if (outcome) return outcome;
  }
  return undefined;
}
