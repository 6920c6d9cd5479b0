import type { z } from "zod";

export interface Operation<Request extends z.ZodType = z.ZodType, Reply extends z.ZodType = z.ZodType> {
  request: Request;
  reply: Reply;
  /** Whether it changes the engine. Such an operation is idempotent, and only a leader may send it. */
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
