import { conditionOf, plainLine } from "../../core/conditions.ts";
import type { IndexPolicy, Violation } from "../../crds/index-policy.ts";
import type { Condition, Resource } from "../../crds/resource.ts";
import { type HeapPart, type HeapParts } from "../../crds/search-cluster-heap.ts";
import type { SearchCluster } from "../../crds/search-cluster.ts";
import type { ShrinkRequest } from "../../crds/shrink-request.ts";
import { formatBytes } from "../../crds/units.ts";
import { bulleted, indented, section, table } from "./table.ts";

type ResourceWithConditions = Resource<unknown, { conditions?: Condition[] }>;

/** What every resource begins with: its name, a verdict, and what its conditions say. */
export function described(
  { kind, metadata, status }: ResourceWithConditions,
  verdict: string,
  details: string[] = [],
): string[] {
  // The message of Compliant repeats the first row of the violations.
  const told = status?.conditions?.filter(
    ({ type, reason }) => type !== "Compliant" || !["Violations", "Warnings"].includes(reason),
  );
  const messages = new Set(told?.map(({ message }) => plainLine(message)));
  return [`${kind} ${metadata.name}: ${verdict}`, ...indented([...messages, ...details])];
}

/** A request's last message ends with its notices. Here they stand below it, unless the request has come to nothing. */
export function describedRequest(request: ShrinkRequest, verdict: string, details: string[]): string[] {
  const { plan, conditions, abort, phase } = request.status ?? {};
  const notices = abort || phase === "Failed" ? [] : (plan?.notices ?? []);
  const ending = notices.map((notice) => `. ${notice}`).join("");
  const shortened = conditions?.map((condition) => ({ ...condition, message: condition.message.replace(ending, "") }));
  return described({ ...request, status: { conditions: shortened } }, verdict, [
    ...details,
    ...section("Notices", bulleted(notices)),
  ]);
}

export function requestVerdict({ status }: ShrinkRequest): string {
  const { phase = "Pending" } = status ?? {};
  const { reason = phase, status: ready } = conditionOf(status, "Ready") ?? {};
  return ready === "True" || reason === phase ? phase : `${phase} (${reason})`;
}

export function policyVerdict({ status }: IndexPolicy): string {
  const ready = conditionOf(status, "Ready");
  const compliant = conditionOf(status, "Compliant");
  const verdict = { True: "Compliant", False: "In violation", Unknown: "Unknown" }[compliant?.status ?? "Unknown"];
  return !ready || ready.status === "True" ? verdict : `${verdict} (${ready.reason})`;
}

export function violationLines(violations: Violation[], total = violations.length): string[] {
  const rows = violations.map(({ index = "-", rule, warning, message }) => [
    index,
    rule,
    warning ? `Warning: ${message}` : message,
  ]);
  const more = total > rows.length ? [`and ${total - rows.length} more`] : [];
  return [...table(["INDEX", "RULE", "FINDING"], rows), ...more];
}

export function violationSection({ status }: IndexPolicy): string[] {
  return section("Violations", violationLines(status?.violations ?? [], status?.violationCount));
}

export const partTitles = (parts: readonly HeapPart[]): string[] =>
  parts.map((part) => part.replace(/[A-Z]/g, " $&").toUpperCase());

/** What is unknown shows as `?`, never as zero. */
export const partCells = (parts: readonly HeapPart[], bytes: HeapParts): string[] =>
  parts.map((part) => (bytes[part] === undefined ? "?" : formatBytes(bytes[part])));

export function clusterText(cluster: SearchCluster): string[] {
  const { health, indices = 0, shards = 0, nodes = [] } = cluster.status ?? {};
  const rows = nodes.map(({ name, heapBytes, estimateBytes, parts }) => [
    name,
    formatBytes(heapBytes),
    formatBytes(estimateBytes - (parts.baseline ?? 0)),
    formatBytes(parts.baseline ?? 0),
  ]);
  return described(
    cluster,
    health ? `${health}, indices: ${indices}, shards: ${shards}` : "Unknown",
    section("Heap per node", table(["NODE", "HEAP", "ESTIMATED FOR INDICES", "ASSUMED BASELINE"], rows)),
  );
}
