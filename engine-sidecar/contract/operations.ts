import type { z } from "zod";
import { ANALYSIS_OPERATIONS } from "./analysis.ts";
import { ATTEMPT_OPERATIONS } from "./attempt.ts";
import { AUDIT_OPERATIONS } from "./audit.ts";
import { CLUSTER_OPERATIONS } from "./cluster.ts";
import { HEAP_OPERATIONS } from "./heap.ts";
import { INDEX_OPERATIONS } from "./indices.ts";
import { KEEP_NAME_OPERATIONS } from "./keep-name.ts";
import { LIFECYCLE_OPERATIONS } from "./lifecycle.ts";
import { ONLINE_OPERATIONS } from "./online.ts";
import { POLICY_OPERATIONS } from "./policy.ts";
import { PREFLIGHT_OPERATIONS } from "./preflight.ts";
import { REVERT_OPERATIONS } from "./revert.ts";
import { SHRINK_OPERATIONS } from "./shrink.ts";
import { SNAPSHOT_SEED_OPERATIONS } from "./snapshot-seed.ts";
import { WAITING_OPERATIONS } from "./waiting.ts";

/** All that a sidecar does. Each is served as `POST /v1/<name-in-kebab-case>`, JSON in and out. */
export const OPERATIONS = {
  ...CLUSTER_OPERATIONS,
  ...INDEX_OPERATIONS,
  ...ATTEMPT_OPERATIONS,
  ...PREFLIGHT_OPERATIONS,
  ...SHRINK_OPERATIONS,
  ...ONLINE_OPERATIONS,
  ...WAITING_OPERATIONS,
  ...REVERT_OPERATIONS,
  ...SNAPSHOT_SEED_OPERATIONS,
  ...KEEP_NAME_OPERATIONS,
  ...LIFECYCLE_OPERATIONS,
  ...POLICY_OPERATIONS,
  ...ANALYSIS_OPERATIONS,
  ...HEAP_OPERATIONS,
  ...AUDIT_OPERATIONS,
};

export type OperationName = keyof typeof OPERATIONS;
export type RequestOf<Name extends OperationName> = z.output<(typeof OPERATIONS)[Name]["request"]>;
export type ReplyOf<Name extends OperationName> = z.output<(typeof OPERATIONS)[Name]["reply"]>;

export const OPERATION_NAMES = Object.keys(OPERATIONS) as OperationName[];

/** No operation takes longer: slow work goes on in the background, and is polled. */
export const OPERATION_DEADLINE_MS = 60_000;

/** The engine as the rules see it, whether a sidecar is between or not. It throws only `OperationError`. */
export interface Engine {
  call<Name extends OperationName>(name: Name, request: RequestOf<Name>, signal?: AbortSignal): Promise<ReplyOf<Name>>;
}

export function routeOf(name: OperationName, edition?: number): string {
  return `/v1/${name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}${edition ? `/${edition}` : ""}`;
}

/** How a sidecar answers a route that it lacks. Every release words it so. */
export const NO_SUCH_OPERATION = "The sidecar has no such operation. It may be older than the controller";

/** On every reply of a sidecar. Without it, the reply is a stranger's. */
export const SIDECAR_HEADER = "shardwright-sidecar";

/** `<lease uid>:<term>`. A sidecar that has seen a later term refuses changes from an earlier one. */
export const FENCE_HEADER = "shardwright-fence";

/** An operation with its request, as plain data: what a pure decision returns, and what `plan` prints. */
export type Action<Names extends OperationName = OperationName> = {
  [Name in Names]: { operation: Name; request: RequestOf<Name> };
}[Names];
