import { z } from "zod";
import { attempt } from "./contract/attempt.ts";
import { OperationError } from "./contract/errors.ts";
import {
  OPERATION_DEADLINE_MS,
  OPERATIONS,
  type Engine,
  type OperationName,
  type ReplyOf,
  type RequestOf,
} from "./contract/operations.ts";
import { Connection, type ConnectionOptions } from "./engine/connection.ts";
import type { Handler } from "./engine/handler.ts";
import { Jobs } from "./engine/jobs.ts";
import { Session, type Host } from "./engine/session.ts";
import { SegmentReader } from "./lucene/segment-reader.ts";
import { HANDLERS } from "./operations/handlers.ts";

export interface LocalEngineOptions extends ConnectionOptions {
  dataDir?: string;
}

const withAttempt = z.object({ attempt: attempt.optional() });

/** Performs the operations in this process: behind the sidecar's routes, or directly for the command line. */
export class LocalEngine implements Engine {
  readonly #host: Host;

  constructor(options: LocalEngineOptions) {
    const folder = options.dataDir;
    const data = folder === undefined ? undefined : { folder, reader: new SegmentReader(), uuids: new Map() };
    this.#host = {
      connection: new Connection(options),
      jobs: new Jobs(),
      data,
      unfinished: new Set(),
      pauses: new Map(),
      comparedAliases: new Map(),
    };
  }

  /** Parses `request` before anything is sent, so outside data may be passed as it is. */
  async call<Name extends OperationName>(name: Name, request: unknown, signal?: AbortSignal): Promise<ReplyOf<Name>> {
    const parsed = OPERATIONS[name].request.safeParse(request);
    if (!parsed.success) throw new OperationError("Invalid", parsed.error.issues.map(describeIssue).join("; "));
    const beside = withAttempt.safeParse(request);
    if (!beside.success) throw new OperationError("Invalid", beside.error.issues.map(describeIssue).join("; "));
    const deadline = AbortSignal.timeout(OPERATION_DEADLINE_MS);
    const session = new Session(
      this.#host,
      signal ? AbortSignal.any([signal, deadline]) : deadline,
      beside.data.attempt,
    );
    const handler: Handler<Name> = HANDLERS[name];
    return handler(session, parsed.data as RequestOf<Name>);
  }

  async close(): Promise<void> {
    await Promise.allSettled(this.#host.unfinished);
    this.#host.jobs.stopAll();
    await Promise.allSettled(this.#host.unfinished);
    this.#host.connection.close();
  }
}

function describeIssue({ path, message }: z.core.$ZodIssue): string {
  return `${z.core.toDotPath(path) || "body"}: ${message}`;
}
