import express, { type ErrorRequestHandler, type Express, type RequestHandler } from "express";
import { z } from "zod";
import type { Log } from "../../platform/telemetry/log.ts";
import { collectDefaultMetrics, Counter, Histogram, Registry } from "../../platform/telemetry/metrics.ts";
import { ERROR_STATUS, OperationError } from "../contract/errors.ts";
import { EDITIONS } from "../contract/operation.ts";
import {
  FENCE_HEADER,
  NO_SUCH_OPERATION,
  OPERATION_NAMES,
  OPERATIONS,
  routeOf,
  SIDECAR_HEADER,
  type OperationName,
} from "../contract/operations.ts";
import type { LocalEngine } from "../local-engine.ts";
import { checkToken, Fence } from "./access.ts";
import { readSecretFile } from "./secret-file.ts";

const BODY_LIMIT = "1mb";

export interface AppOptions {
  engine: LocalEngine;
  tokenFile: string;
  log: Log;
}

const bodyFailure = z.object({ status: z.number().min(400).max(499) });

function asOperationError(error: unknown, log: Log): OperationError {
  if (error instanceof OperationError) return error;
  const status = bodyFailure.safeParse(error).data?.status;
  if (status === 413) return new OperationError("TooLarge", `The body is larger than ${BODY_LIMIT}`);
  if (status !== undefined) return new OperationError("Invalid", "The body is not a JSON object");
  log.error({ err: error }, "An operation failed unexpectedly");
  return new OperationError("Internal", "The sidecar failed; see its log");
}

function operationHandlers(
  { engine, log }: AppOptions,
  registry: Registry,
): (operation: OperationName) => RequestHandler {
  const fence = new Fence();
  const outcomes = new Counter({
    name: "shardwright_sidecar_operations_total",
    help: "Operations that the sidecar served, by result: Ok or an error code.",
    labelNames: ["operation", "result"],
    registers: [registry],
  });
  const durations = new Histogram({
    name: "shardwright_sidecar_operation_duration_seconds",
    help: "How long the engine took over an operation.",
    labelNames: ["operation"],
    buckets: [0.01, 0.05, 0.25, 1, 5, 30],
    registers: [registry],
  });

  return (operation) => async (request, response) => {
    const { changes } = OPERATIONS[operation];
    const stopTimer = durations.startTimer({ operation });
    // When the caller hangs up, so does the sidecar: nothing more is changed for a controller that has gone.
    const gone = new AbortController();
    response.on("close", gone.abort.bind(gone));
    try {
      if (fence.isBehind(request.get(FENCE_HEADER)) && changes)
        throw new OperationError("Fenced", "Another controller has taken the lead");
      response.json(await engine.call(operation, request.body, gone.signal));
      outcomes.inc({ operation, result: "Ok" });
      log[changes ? "info" : "debug"]({ operation }, "Done");
    } catch (caught) {
      const error = asOperationError(caught, log);
      outcomes.inc({ operation, result: error.code });
      log.warn({ operation, code: error.code }, error.message);
      throw error;
    } finally {
      stopTimer();
    }
  };
}

export function createApp(options: AppOptions): Express {
  const registry = new Registry();
  collectDefaultMetrics({ register: registry });
  const serve = operationHandlers(options, registry);
  const app = express().disable("x-powered-by").disable("etag");

  app.use((_, response, next) => {
    response.set(SIDECAR_HEADER, "1");
    next();
  });
  // Healthy even while the engine is down: a failing probe here would take the engine's pod out of service.
  app.get("/healthz", (_, response) => response.type("text").send("ok\n"));
  app.get("/metrics", async (_, response) => response.type(registry.contentType).send(await registry.metrics()));

  app.use(async (request, _, next) => {
    checkToken(request.get("authorization"), await readSecretFile(options.tokenFile));
    next();
  });
  app.use(express.json({ limit: BODY_LIMIT, inflate: false, type: () => true }));
  for (const operation of OPERATION_NAMES)
    app.post([routeOf(operation), ...EDITIONS.map((edition) => routeOf(operation, edition))], serve(operation));
  app.use(() => {
    throw new OperationError("Unsupported", NO_SUCH_OPERATION);
  });

  const reportError: ErrorRequestHandler = (caught, _, response, next) => {
    const { code, message } = asOperationError(caught, options.log);
    if (response.headersSent) next(caught);
    else response.status(ERROR_STATUS[code]).json({ error: { code, message } });
  };
  return app.use(reportError);
}
