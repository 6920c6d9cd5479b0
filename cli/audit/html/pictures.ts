import type { FieldFinding } from "../../../core/audit/findings.ts";
import { SIZE_CLASSES, type NodeFinding } from "../../../core/audit/report.ts";
import { sum } from "../../../core/sum.ts";
import { figure } from "../../../core/wording.ts";
import { INDEX_PARTS } from "../../../crds/search-cluster-heap.ts";
import { formatBytes } from "../../../crds/units.ts";
import { partTitles } from "../../output/resource-text.ts";
import { HEAP_LEGEND } from "../audit.ts";
import { chart } from "./bars.ts";
import type { Markup } from "./markup.ts";

export function shardsPicture(nodes: NodeFinding[]): Markup {
  const legend = SIZE_CLASSES.map((most, at) => ({
    label: most === Infinity ? "larger" : `under ${formatBytes(most)}`,
    tone: `t${at}`,
  }));
  const full = Math.max(...nodes.map(({ measured }) => sum(measured.shardsBySize)));
  const bars = nodes.map(({ name, measured: { shardsBySize } }) => ({
    name,
    full,
    slices: legend.map((key, at) => ({ ...key, value: shardsBySize[at] ?? 0 })),
    caption: `${figure(sum(shardsBySize))} shards`,
  }));
  return chart({ title: "Shards by node and size", bars, legend, format: figure });
}

export function fieldsPicture(findings: FieldFinding[]): Markup {
  const bars = findings.map(({ index, fields, limit, largestObjects }) => {
    const objects = largestObjects.map(({ path, fields: value }, at) => ({ label: path, value, tone: `t${at}` }));
    const others = { label: "other fields", value: fields - sum(objects.map(({ value }) => value)), tone: "rest" };
    const largest = objects.slice(0, 1).map(({ label, value }) => `, ${figure(value)} in ${label}`);
    return {
      name: index,
      full: Math.max(limit, fields),
      slices: [...objects, others],
      caption: `${figure(fields)} of ${figure(limit)}${largest.join()}`,
    };
  });
  const objects = ["largest object", "second", "third"].map((label, at) => ({ label, tone: `t${at}` }));
  const legend = [...objects, { label: "other fields", tone: "rest" }];
  return chart({ title: "Fields by object, against each index's own limit", bars, legend, format: figure });
}

export function heapPicture(nodes: NodeFinding[]): Markup {
  const parts = partTitles(INDEX_PARTS).map((title, at) => ({
    label: `${title.toLowerCase()} (estimated)`,
    tone: `t${at}`,
  }));
  const baseline = { label: "baseline (assumed)", tone: "assumed" };
  const used = { label: "in use (measured)", tone: "measured" };
  const bars = nodes.map(({ name, measured, estimated, assumed }) => ({
    name,
    full: measured.heapBytes,
    slices: [
      ...parts.map((key, at) => ({ ...key, value: estimated.parts[INDEX_PARTS[at] ?? "terms"] ?? 0 })),
      { ...baseline, value: assumed.baselineBytes },
    ],
    marks: measured.heapUsedBytes === undefined ? [] : [{ ...used, value: measured.heapUsedBytes }],
    caption: `indices about ${formatBytes(estimated.bytes)} of ${formatBytes(measured.heapBytes)}`,
  }));
  return chart({
    title: "Heap by part",
    bars,
    legend: [...parts, baseline, used],
    format: formatBytes,
    note: HEAP_LEGEND,
  });
}
