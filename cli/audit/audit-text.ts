import { plainLine } from "../../core/conditions.ts";
import { counted, listed } from "../../core/wording.ts";
import { INDEX_PARTS, type IndexHeapStatus } from "../../crds/search-cluster-heap.ts";
import { formatBytes } from "../../crds/units.ts";
import { toYaml, type Item } from "../output/print.ts";
import { partCells, partTitles } from "../output/resource-text.ts";
import { indented, table } from "../output/table.ts";
import { DEFAULT_FIELD_LIMIT, type FieldFinding, type ShardFinding } from "../../core/audit/findings.ts";
import type { Unqueried } from "../../core/audit/unqueried-fields.ts";

const FIELDS_NAMED = 8;

/** The worst indices, in each respect. */
export interface Findings {
  /** How many indices were judged, and how many of them break each rule. The lists below have only the worst. */
  totals: { indices: number; tooManyFields: number; wrongShardSize: number };
  unmeasured: string[];
  heap: IndexHeapStatus[];
  fields: FieldFinding[];
  shards: ShardFinding[];
  unqueried: Unqueried;
}

const FIELD_VERDICTS = { Within: "", Near: `near ${DEFAULT_FIELD_LIMIT}`, Over: `over ${DEFAULT_FIELD_LIMIT}` };

const block = (title: string, lines: string[]): string[] => [title, ...indented(lines.length > 0 ? lines : ["None"])];

function heapLines(heap: IndexHeapStatus[]): string[] {
  return table(
    ["INDEX", "ESTIMATE", ...partTitles(INDEX_PARTS)],
    heap.map(({ name, estimateBytes, parts }) => [name, formatBytes(estimateBytes), ...partCells(INDEX_PARTS, parts)]),
  );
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

function remedyLines(remedies: Item[]): string[] {
  return [
    "# This would mend them. Save it, read it, and try it with `shardwright plan -f`.",
    "# A ShrinkRequest blocks writes for a while, and `cutover: Replace` deletes the source once its copy is verified.",
    ...remedies.map((remedy) => `---\n${toYaml(remedy).trimEnd()}`),
  ];
}

function summary({ totals, unmeasured }: Findings): string[] {
  const unknown = `Not measured, as a mapping or a primary shard did not answer: ${listed(unmeasured)}`;
  return block(`Audited ${counted(totals.indices, "index", "indices")}`, [
    `With more than ${DEFAULT_FIELD_LIMIT} fields: ${totals.tooManyFields}`,
    `With shards of the wrong size: ${totals.wrongShardSize}`,
    ...(unmeasured.length > 0 ? [plainLine(unknown)] : []),
  ]);
}

export function findingsText(findings: Findings, remedies: Item[]): string[][] {
  const { heap, fields, shards, unqueried } = findings;
  return [
    summary(findings),
    block("Indices that take the most heap, on the node where they take most", heapLines(heap)),
    block("Indices with the most fields", fieldLines(fields)),
    block("Of their fields, those that no search has read", unqueriedLines(unqueried)),
    block("Indices whose shards have the wrong size", shardLines(shards)),
    ...(remedies.length > 0 ? [remedyLines(remedies)] : []),
  ];
}
