import type { FieldFinding, ShardFinding } from "../../core/audit/findings.ts";
import { URGENCIES, type Problem } from "../../core/audit/problems/problem.ts";
import type { NodeFinding } from "../../core/audit/report.ts";
import type { Unqueried } from "../../core/audit/unqueried-fields.ts";
import { conditionOf, plainLine } from "../../core/conditions.ts";
import { listed } from "../../core/wording.ts";
import { INDEX_PARTS, type IndexHeapStatus } from "../../crds/search-cluster-heap.ts";
import { formatBytes } from "../../crds/units.ts";
import { partCells, partTitles } from "../output/resource-text.ts";
import { indented, labelled, table, wrapped } from "../output/table.ts";
import { describeCluster, HEADINGS, HEAP_LEGEND, passagesOf, type Audit, type Passage } from "./audit.ts";
import { manifestLines } from "./manifests.ts";

const FIELDS_NAMED = 8;
const MOST_REMEDIES = 25;
const FIELD_VERDICTS = { Within: "", Near: "near it", Over: "at it" };

const block = (title: string, lines: string[]): string[] => [title, ...indented(lines.length > 0 ? lines : ["None"])];

/** Every label takes the room of the longest, so that all passages line up. */
const LABEL_WIDTH = "Remedy".length;

function passageLines({ parts, calls }: Passage): string[] {
  const padded = parts.map(([label, text]): [string, string] => [label.padEnd(LABEL_WIDTH), text]);
  return [...labelled(padded), ...calls.map((call) => `${" ".repeat(LABEL_WIDTH)}  ${plainLine(call)}`)];
}

function problemLines(problem: Problem): string[] {
  return ["", plainLine(problem.title), ...indented(passagesOf(problem).flatMap(passageLines))];
}

function urgencyBlocks(problems: Problem[], top: number): string[][] {
  if (problems.length === 0) return [["No problem was found."]];
  return URGENCIES.flatMap((urgency) => {
    const all = problems.filter((problem) => problem.urgency === urgency);
    // Each kind has its own limit, so that a hundred findings of one kind don't hide one of another.
    const kinds = [...new Set(all.map(({ kind }) => kind))];
    const shown = kinds.flatMap((kind) => all.filter((problem) => problem.kind === kind).slice(0, top));
    const more =
      all.length > shown.length ? ["", `And ${all.length - shown.length} more, which \`-o json\` lists`] : [];
    return all.length > 0 ? [block(HEADINGS[urgency].toUpperCase(), [...shown.flatMap(problemLines), ...more])] : [];
  });
}

function nodeLines(nodes: NodeFinding[]): string[] {
  const rows = nodes.map(({ name, measured, estimated, assumed, budgetBytes }) => [
    name,
    formatBytes(measured.heapBytes),
    measured.heapUsedBytes === undefined ? "?" : formatBytes(measured.heapUsedBytes),
    formatBytes(estimated.bytes),
    formatBytes(assumed.baselineBytes),
    formatBytes(budgetBytes),
  ]);
  const header = ["NODE", "HEAP", "MEASURED IN USE", "ESTIMATED FOR INDICES", "ASSUMED BASELINE", "BUDGET"];
  return [...table(header, rows), ...wrapped(HEAP_LEGEND)];
}

function heapLines(heap: IndexHeapStatus[]): string[] {
  const rows = heap.map(({ name, estimateBytes, parts }) => [
    name,
    formatBytes(estimateBytes),
    ...partCells(INDEX_PARTS, parts),
  ]);
  const unknown = rows.flat().includes("?")
    ? ["A part marked ? is left out, as only a sidecar beside the node can read it."]
    : [];
  return [...table(["INDEX", "ESTIMATE", ...partTitles(INDEX_PARTS)], rows), ...unknown];
}

function fieldLines(findings: FieldFinding[]): string[] {
  return table(
    ["INDEX", "FIELDS", "ITS LIMIT", "FINDING", "LARGEST OBJECTS"],
    findings.map(({ index, fields, limit, verdict, largestObjects }) => [
      index,
      fields,
      limit,
      FIELD_VERDICTS[verdict],
      largestObjects.map(({ path, fields }) => `${path} (${fields})`).join(", "),
    ]),
  );
}

function shardLines(findings: ShardFinding[]): string[] {
  return table(
    ["INDEX", "SHARDS", "SIZE", "LARGEST SHARD", "MOST DOCUMENTS", "FINDING"],
    findings.map(({ index, shards, bytes, largestShardBytes, largestShardDocuments, fewestShards }) => [
      index,
      shards,
      formatBytes(bytes),
      formatBytes(largestShardBytes),
      largestShardDocuments,
      fewestShards === undefined ? "too large" : `too small; ${fewestShards} would do`,
    ]),
  );
}

function unqueriedLines(unqueried: Unqueried): string[] {
  if ("unknown" in unqueried) return [plainLine(`Unknown: ${unqueried.unknown}`)];
  return table(
    ["INDEX", "UNQUERIED", "OF", "SINCE", "FIELDS"],
    unqueried.indices.map(({ index, fields, mappedFields, since }) => [
      index,
      fields.length,
      mappedFields,
      since.replace(/\.\d+Z$/, "Z"),
      listed(fields, FIELDS_NAMED),
    ]),
  );
}

function summary(audit: Audit): string[] {
  const { unmeasured } = audit.findings;
  const lines = [describeCluster(audit)];
  const stalled = conditionOf(audit.cluster.status, "Stalled");
  if (stalled) lines.push(stalled.message);
  const heap = conditionOf(audit.cluster.status, "HeapWithinBudget");
  if (heap?.status === "Unknown") lines.push(heap.message);
  if (unmeasured.length > 0)
    lines.push(`Not measured, as a mapping or a primary shard did not answer: ${listed(unmeasured)}`);
  return lines.map(plainLine);
}

export function auditText(audit: Audit, top: number): string[][] {
  const { problems, nodes, heap, fields, shards, unqueried } = audit.findings;
  return [
    summary(audit),
    ...urgencyBlocks(problems, top),
    block("Heap per node", nodeLines(nodes)),
    block("Indices that are estimated to take the most heap on one node", heapLines(heap)),
    block("Indices with the most fields", fieldLines(fields)),
    block("Of their fields, those that no search has read", unqueriedLines(unqueried)),
    block("Indices whose shards have the wrong size", shardLines(shards)),
    ...(audit.remedies.length > 0 ? [manifestLines(audit, MOST_REMEDIES)] : []),
  ];
}
