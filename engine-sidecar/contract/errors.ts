import { z } from "zod";

/** Each way in which an operation fails, with its HTTP status. The code alone decides whether to try again. */
export const ERROR_STATUS = {
  /** The request is malformed, or names a system index. */
  Invalid: 400,
  /** The sidecar's token is missing or wrong. */
  Unauthorized: 401,
  /** The engine refuses the sidecar's credentials, or they lack a privilege. */
  Forbidden: 403,
  /** This sidecar or this engine has no such operation. */
  Unsupported: 404,
  /** The engine is not as the caller last saw it. Observe again. */
  Conflict: 409,
  /** A newer leader has spoken to this sidecar. */
  Fenced: 412,
  TooLarge: 413,
  /** The engine said no, and would again. */
  Rejected: 422,
  Internal: 500,
  /** No answer came, so a change may or may not have happened. */
  Unreachable: 502,
  /** The engine can't do it just now. */
  Busy: 503,
} as const;

export type ErrorCode = keyof typeof ERROR_STATUS;

export const errorReply = z.object({
  error: z.object({ code: z.enum(Object.keys(ERROR_STATUS) as ErrorCode[]), message: z.string() }),
});

const LONGEST_MESSAGE = 1500;
const PERMANENT: ErrorCode[] = ["Invalid", "Forbidden", "Unsupported", "TooLarge", "Rejected"];

/** Its message is fit for a status or a log: it never holds a secret or a stranger's reply. */
export class OperationError extends Error {
  readonly code: ErrorCode;

  constructor(code: ErrorCode, message: string) {
    super(message.length > LONGEST_MESSAGE ? `${message.slice(0, LONGEST_MESSAGE)}...` : message);
    this.name = "OperationError";
    this.code = code;
  }
}

export function isPermanent(code: ErrorCode): boolean {
  return PERMANENT.includes(code);
}

/** For `.catch()`: an operation's failure becomes a value for the rules to judge. Anything else is a bug, and is thrown. */
export function returningFailure(error: unknown): OperationError {
  if (error instanceof OperationError) return error;
  throw error;
}
