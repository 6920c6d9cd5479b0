import type { ShrinkSpec } from "../../crds/shrink-request.ts";
import type { OperationError } from "../../engine-sidecar/contract/errors.ts";
import type { Action } from "../../engine-sidecar/contract/operations.ts";

export type RequestAction =
  | { operation: "fileRequest"; request: { name: string; spec: ShrinkSpec } }
  | { operation: "deleteRequest"; request: { name: string } };

/** One step that a policy takes, as plain data. */
export type PolicyAction = (Action | RequestAction) & {
  /** The key of the spec that asks for it, such as `shards.shrink`. */
  rule: string;
  /** What it does, for people and in the imperative: "Delete the empty index logs-1". */
  says: string;
  /** The index that it is about. */
  index?: string;
  /** It undoes or finishes the policy's own earlier work, so it also runs under Audit, `suspend` and deletion. */
  cleanUp?: boolean;
};

export interface Outcome {
  action: PolicyAction;
  /** The operation's reply, if it succeeded. */
  reply?: unknown;
  failure?: OperationError;
  /** Of a batch that succeeded, the indices that did not take it. */
  refused?: { index: string; message: string }[];
  /** It goes on in the background, and is to be sent again. */
  unfinished?: boolean;
}

/** A key that is equal for two actions with the same operation and request. */
export function actionKey({ operation, request }: PolicyAction): string {
  return `${operation} ${JSON.stringify(request)}`;
}

/** The indices that an action is about. */
export function subjectsOf(action: PolicyAction): string[] {
  if (action.operation === "fileRequest" && action.request.spec.sources) return action.request.spec.sources;
  return action.index ? [action.index] : [];
}
