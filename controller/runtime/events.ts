import { z } from "zod";
import type { Resource } from "../../crds/resource.ts";
import type { ResourceEvent } from "../../core/resource-event.ts";
import { plainLine } from "../../core/conditions.ts";
import { apiPath } from "./kubernetes-api.ts";
import { keyOf } from "./resource-store.ts";
import type { Runtime } from "./runtime.ts";

const LONGEST_MESSAGE = 1000;

/** Logs a change and records it as an Event. Losing the Event fails nothing, because the status has the same facts. */
export function recordEvent(
  { api, log }: Runtime,
  { apiVersion, kind, metadata }: Resource,
  { type, reason, message }: ResourceEvent,
): void {
  const { name, namespace, uid } = metadata;
  const now = new Date().toISOString();
  const level = type === "Warning" ? "warn" : "info";
  log[level]({ kind, resource: keyOf(metadata), reason }, message);
  const body = {
    // The server lists Events by name, so the time in it keeps them in order.
    metadata: { generateName: `${name.slice(0, 40).replace(/[-.]+$/, "")}.${Date.now().toString(16)}` },
    involvedObject: { apiVersion, kind, name, namespace, uid },
    source: { component: "shardwright" },
    type,
    reason,
    message: plainLine(message).slice(0, LONGEST_MESSAGE),
    firstTimestamp: now,
    lastTimestamp: now,
    count: 1,
  };
  api.send({ method: "POST", path: apiPath("v1", "events", namespace), body }, z.unknown()).catch((error: unknown) => {
    log.warn({ kind, resource: keyOf(metadata), cause: String(error) }, "Could not record an Event");
  });
}
