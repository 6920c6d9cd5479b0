import type { Abort, ShrinkStatus } from "../../../crds/shrink-status.ts";
import type { Action, OperationName, ReplyOf, RequestOf } from "../../../engine-sidecar/contract/operations.ts";
import { WITHDRAWN } from "../queue/claims.ts";
import type { StepName } from "../steps/names.ts";

/** What a step wants next. `record` goes into the status before anything else happens. */
export type Outcome = { record?: ShrinkStatus } & (
  | { kind: "Done" }
  | { kind: "Act"; action: Action }
  | { kind: "Wait"; reason: string; message: string; afterMs?: number }
  | { kind: "Back"; to: StepName }
  | { kind: "Abort"; abort: Abort }
);

/** The replies to the actions that the present step has asked for during this pass. */
export type Replies = ReadonlyMap<string, unknown>;

export const keyOfAction = (action: Action): string => JSON.stringify(action);

export const done = (record?: ShrinkStatus): Outcome => ({ kind: "Done", record });

export function act<Name extends OperationName>(
  operation: Name,
  request: RequestOf<Name>,
): { kind: "Act"; action: Action & { request: RequestOf<Name> } } {
  return { kind: "Act", action: { operation, request } as Action & { request: RequestOf<Name> } };
}

/** The reply to this very action, if it has been sent during this pass. */
export function replyTo<Name extends OperationName>(
  { replies }: { replies: Replies },
  operation: Name,
  request: RequestOf<Name>,
): ReplyOf<Name> | undefined {
  return replies.get(keyOfAction(act(operation, request).action)) as ReplyOf<Name> | undefined;
}

/** The reply to whichever action of this kind has been sent during this pass. For one whose request can't be made again. */
export function replyOfKind<Name extends OperationName>(
  { replies }: { replies: Replies },
  operation: Name,
): ReplyOf<Name> | undefined {
  const start = JSON.stringify({ operation }).slice(0, -1);
  return [...replies].findLast(([key]) => key.startsWith(start))?.[1] as ReplyOf<Name> | undefined;
}

/** Asks for the action, and goes on with its reply. For what the next observation would not show. */
export function ask<Name extends OperationName, Next>(
  asker: { replies: Replies },
  operation: Name,
  request: RequestOf<Name>,
  then: (reply: ReplyOf<Name>) => Next,
): { kind: "Act"; action: Action } | Next {
  const reply = replyTo(asker, operation, request);
  return reply === undefined ? act(operation, request) : then(reply);
}

/** Without `afterMs`, the longer a step has waited the more slowly it looks again. */
export const wait = (reason: string, message: string, afterMs?: number): Outcome => ({
  kind: "Wait",
  reason,
  message,
  afterMs,
});

export const fail = (reason: string, message: string): Outcome => ({
  kind: "Abort",
  abort: { endsIn: "Failed", reason, message },
});

export const withdraw = (message: string): Outcome => ({
  kind: "Abort",
  abort: { endsIn: "Cancelled", reason: WITHDRAWN, message },
});

/** Roll back and plan afresh. With the pin gone, nothing of this attempt clouds the next choice. */
export const restart = (reason: string, message: string): Outcome => ({
  kind: "Abort",
  abort: { endsIn: "Pending", reason, message },
});

export const recording = (record: ShrinkStatus, outcome: Outcome): Outcome => ({
  ...outcome,
  record: { ...outcome.record, ...record },
});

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
