import { isPermanent, type OperationError } from "../../../../engine-sidecar/contract/errors.ts";

const FIRST_PAUSE_MS = { transient: 2000, permanent: 60_000 };
const LONGEST_PAUSE_MS = 3_600_000;

export interface Failure {
  message: string;
  count: number;
  retryAt: number;
}

/** Each try may be an outage, so a rewrite that fails is not simply sent again with every sweep. */
export function afterFailure(earlier: Failure | undefined, { code, message }: OperationError, now: number): Failure {
  const count = (earlier?.count ?? 0) + 1;
  const pause = FIRST_PAUSE_MS[isPermanent(code) ? "permanent" : "transient"] * 2 ** (count - 1);
  return { message, count, retryAt: now + Math.min(pause, LONGEST_PAUSE_MS) };
}
