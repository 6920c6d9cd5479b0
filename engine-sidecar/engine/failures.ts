import { z } from "zod";
import { OperationError, type ErrorCode } from "../contract/errors.ts";

const cause = z.object({
  type: z.string(),
  reason: z.string().nullish(),
  get caused_by() {
    return cause.optional();
  },
});
export const engineCause: z.ZodType<Cause> = cause;

export interface Cause {
  type: string;
  reason?: string | null;
  caused_by?: Cause;
}

const failureBody = z.object({ error: z.union([cause, z.string()]) });
const amazonBody = z.object({ Message: z.string().optional(), message: z.string().optional() });

/** Failures whose HTTP status says too little. */
const CODE_BY_TYPE: Partial<Record<string, ErrorCode>> = {
  index_not_found_exception: "Conflict",
  resource_already_exists_exception: "Conflict",
  aliases_not_found_exception: "Conflict",
  resource_not_found_exception: "Conflict",
  snapshot_in_progress_exception: "Busy",
  search_context_missing_exception: "Busy",
  // A 403 too, but blocks come and go.
  cluster_block_exception: "Busy",
};

/** A failure that the engine itself reported, with its name for it. */
export class EngineFailure extends OperationError {
  readonly type: string;

  constructor(code: ErrorCode, type: string, message: string) {
    super(code, message);
    this.type = type;
  }
}

/** The type of the failure of a request, or a reply, that has too many bytes. */
export const TOO_LARGE = "too_large";

/** A reply that was given up, because it has more bytes than its caller takes. */
export class ReplyTooLarge extends EngineFailure {
  readonly beginning: Buffer;

  constructor(beginning: Buffer) {
    super("Rejected", TOO_LARGE, "The engine's reply is too large");
    this.beginning = beginning;
  }
}

/** The engine, or a proxy before it, has turned a request away for now with HTTP 429. */
export class Overloaded extends EngineFailure {}

export function describeCause({ type, reason, caused_by }: Cause): string {
  const text = reason ?? type;
  if (!caused_by) return text;
  const deeper = describeCause(caused_by);
  return text.includes(deeper) ? text : `${text}: ${deeper}`;
}

function codeOf(status: number, type: string): ErrorCode {
  // A search takes its status from its shards' failures. A shard that is away gives 404 or 5xx, and a bad query 400.
  if (type === "search_phase_execution_exception") return status === 400 ? "Rejected" : "Busy";
  if (status === 401 || status === 403) return "Forbidden";
  if (status === 409) return "Conflict";
  return status >= 400 && status < 500 && status !== 408 && status !== 429 ? "Rejected" : "Busy";
}

/** What Amazon OpenSearch Service says in the engine's place. Its own words are not passed on, as they can quote a signature. */
const AMAZON_REFUSALS: [RegExp, ErrorCode, string][] = [
  [/^Your request: .* is not allowed/, "Forbidden", "does not offer this part of the engine's API"],
  [/^User: anonymous /, "Forbidden", "takes only signed requests. Give --engine-aws-region"],
  [/ is not authorized to perform/, "Forbidden", "refused the AWS role. Allow it es:ESHttp* on the domain"],
  [
    /^Signature (expired|not yet current)|token .* is expired/,
    "Busy",
    "found the signature out of date. Check the clock",
  ],
  [
    /signature|security token|valid region/i,
    "Forbidden",
    "refused the signature. Check the region and the AWS credentials",
  ],
];

function amazonRefusal(status: number, body: unknown): OperationError | undefined {
  if (status !== 401 && status !== 403) return undefined;
  const { Message, message } = amazonBody.safeParse(body).data ?? {};
  const text = message ?? Message ?? "";
  for (const [pattern, code, says] of AMAZON_REFUSALS)
    if (pattern.test(text)) return new OperationError(code, `Amazon OpenSearch Service ${says}`);
  return undefined;
}

/** Only a body in the engine's own form is quoted: a proxy's page could hold anything. */
export function failureOf(status: number, body: unknown): OperationError {
  const error = failureBody.safeParse(body).data?.error;
  const refusal = amazonRefusal(status, body);
  if (refusal) return refusal;
  if (status === 401) return new OperationError("Forbidden", "The engine refused the credentials (HTTP 401)");
  if (status === 413) return new EngineFailure("Rejected", TOO_LARGE, "The request is too large (HTTP 413)");
  if (status === 429)
    return typeof error === "object"
      ? new Overloaded("Busy", error.type, describeCause(error))
      : new Overloaded("Busy", "too_many_requests", "The engine's address has too many requests (HTTP 429)");
  if (typeof error === "object")
    return new EngineFailure(CODE_BY_TYPE[error.type] ?? codeOf(status, error.type), error.type, describeCause(error));
  if (error && /^(no handler found|Incorrect HTTP method)/.test(error))
    return new OperationError("Unsupported", "The engine has no such API");
  return new OperationError(
    status === 403 ? "Forbidden" : "Unreachable",
    `The engine's address answered HTTP ${status}, and not as an engine does`,
  );
}

/** For `.catch()`: gives `undefined` for these of the engine's failure types, or for an error code, and throws the rest. */
export function ignoring(...kinds: string[]): (error: unknown) => undefined {
  return (error) => {
    if (error instanceof OperationError && kinds.includes(error.code)) return undefined;
    if (error instanceof EngineFailure && kinds.includes(error.type)) return undefined;
    throw error;
  };
}

/** Why the engine did not take a document. Its reason can quote the document, which has no place in a status. */
export function describeRefusal(id: string | undefined, refusal: Cause): string {
  const reason = describeCause({ ...refusal, caused_by: undefined }).replace(/\.? Preview of .*/s, "");
  return `document ${JSON.stringify(id)} was refused: ${reason}`;
}
