import { request, type Dispatcher } from "undici";
import { z } from "zod";
import { errorReply, OperationError } from "../contract/errors.ts";
import { edition } from "../contract/operation.ts";
import {
  FENCE_HEADER,
  OPERATION_DEADLINE_MS,
  OPERATIONS,
  routeOf,
  SIDECAR_HEADER,
  type OperationName,
  type ReplyOf,
} from "../contract/operations.ts";

/** Failures in which no byte of the request left this process. */
const NEVER_SENT =
  /^(ECONNREFUSED|ENOTFOUND|EAI_AGAIN|EHOSTUNREACH|ENETUNREACH|UND_ERR_CONNECT_TIMEOUT)$|CERT|SIGNATURE/;

/** The request did not reach the sidecar, so even a change may go to another. */
export class NotDelivered extends OperationError {}

export interface SidecarAddress {
  url: string;
  token: string;
  dispatcher: Dispatcher;
  fence?: string;
}

function noAnswer(host: string, error: unknown): OperationError {
  const code = z.object({ code: z.string() }).safeParse(error).data?.code ?? "out of time";
  const Failure = NEVER_SENT.test(code) ? NotDelivered : OperationError;
  return new Failure("Unreachable", `No answer from the sidecar at ${host} (${code})`);
}

/** One operation on one sidecar. Redirects are not followed, and nothing of a stranger's reply is passed on. */
export async function callSidecar<Name extends OperationName>(
  { url, token, dispatcher, fence }: SidecarAddress,
  name: Name,
  body: unknown,
  signal?: AbortSignal,
): Promise<ReplyOf<Name>> {
  const { host } = new URL(url);
  const route = routeOf(name, z.object({ edition }).safeParse(body).data?.edition);
  const reply = await request(`${url.replace(/\/$/, "")}${route}`, {
    method: "POST",
    headers: { authorization: `Bearer ${token}`, "content-type": "application/json", [FENCE_HEADER]: fence },
    body: JSON.stringify(body),
    headersTimeout: OPERATION_DEADLINE_MS + 5000,
    bodyTimeout: 15_000,
    dispatcher,
    signal,
  }).catch((error: unknown) => {
    throw noAnswer(host, error);
  });

  if (!reply.headers[SIDECAR_HEADER]) {
    await reply.body.dump();
    throw new OperationError("Unreachable", `What answers at ${host} is not a sidecar (HTTP ${reply.statusCode})`);
  }
  const json = await reply.body.json().catch(() => undefined);
  const failure = reply.statusCode === 200 ? undefined : errorReply.safeParse(json).data?.error;
  if (failure) throw new OperationError(failure.code, failure.message.replaceAll(token, "[token]"));
  const parsed = OPERATIONS[name].reply.safeParse(json);
  if (reply.statusCode === 200 && parsed.success) return parsed.data as ReplyOf<Name>;
  throw new OperationError("Unreachable", `The reply of the sidecar at ${host} to ${name} can't be read`);
}
