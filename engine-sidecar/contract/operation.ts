import { z } from "zod";

// A sidecar passes over the fields that it does not know. A request that must not lose any names the edition of the contract
// that has them, and goes to a route that older sidecars lack.

/** The edition that has the fields by which a switch, a comparison and a deletion check more than the first release's. */
export const SAFEGUARDS_EDITION = 2;
/** The edition that has attempts. */
export const ATTEMPT_EDITION = 3;
export const EDITIONS = [SAFEGUARDS_EDITION, ATTEMPT_EDITION] as const;
export const edition = z.literal(EDITIONS).optional();
export type Edition = z.infer<typeof edition>;

export interface Operation<Request extends z.ZodType = z.ZodType, Reply extends z.ZodType = z.ZodType> {
  request: Request;
  reply: Reply;
  /**
   * Whether it changes the engine, if only for a moment. Such an operation is idempotent, and only a leader may send it.
   * Any other may at most refresh an index, and open a scroll or a point in time.
   */
  changes: boolean;
}

export function reads<Request extends z.ZodType, Reply extends z.ZodType>(
  request: Request,
  reply: Reply,
): Operation<Request, Reply> {
  return { request, reply, changes: false };
}

export function changes<Request extends z.ZodType, Reply extends z.ZodType>(
  request: Request,
  reply: Reply,
): Operation<Request, Reply> {
  return { request, reply, changes: true };
}
