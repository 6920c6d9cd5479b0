import { indexFigures } from "../../core/heap/figures.ts";
import type { Snapshot } from "../../core/cluster/snapshot/snapshot.ts";
import type { PolicyPlan } from "../../core/policy/decide.ts";
import { Sweeper } from "../../core/policy/driver.ts";
import { INDEX_POLICY, type IndexPolicy } from "../../crds/index-policy.ts";
import type { IndexHeapStatus } from "../../crds/search-cluster-heap.ts";
import type { SearchCluster } from "../../crds/search-cluster.ts";
import { OperationError, returningFailure } from "../../engine-sidecar/contract/errors.ts";
import { LocalEngine } from "../../engine-sidecar/local-engine.ts";
import { connectionFrom, type EngineFlags } from "../engine-flags.ts";
import type { OutputFormat } from "../flags.ts";
import { readDeclaration } from "../input/read.ts";
import { printResult } from "../output/print.ts";
import { clusterText } from "../output/resource-text.ts";
import { readOnly } from "../read-only-engine.ts";
import { clusterOf, created } from "../resources.ts";
import { UsageError } from "../usage-error.ts";
import { isSatisfied } from "../verdict.ts";
import { findingsText, type Findings } from "./audit-text.ts";
import { DEFAULT_FIELD_LIMIT, fieldFindings, shardFindings, unmeasured } from "../../core/audit/findings.ts";
import { remediesFor } from "../../core/audit/remedies.ts";
import { findUnqueried } from "../../core/audit/unqueried-fields.ts";
import { Observer } from "../../core/cluster/observer.ts";
import { SYSTEM_CLOCK } from "../../scheduling/system-clock.ts";
import { withClusterStatus } from "../../core/cluster/status.ts";

/** Every part of the report comes from the first snapshot. */
const SAME_SNAPSHOT = Infinity;

export interface AuditFlags extends EngineFlags {
  index?: string[];
  top: number;
  filename?: string[];
  cluster?: string;
  output: OutputFormat;
}

async function clusterFrom({ filename, cluster }: AuditFlags): Promise<SearchCluster> {
  if (!filename) return clusterOf({ namespace: "default", clusterName: cluster ?? "main" });
  const declaration = await readDeclaration(filename, cluster);
  if (!declaration.cluster) throw new UsageError(`The files have no SearchCluster ${declaration.clusterName}`);
  return clusterOf(declaration);
}

/** The audit is a policy in mode Audit, so it judges by the controller's rules. */
function auditPolicy({ metadata }: SearchCluster, indices = ["*"]): IndexPolicy {
  const rules = { mode: "Audit", fields: { total: DEFAULT_FIELD_LIMIT }, shards: {} };
  const { data: spec, error } = INDEX_POLICY.spec.safeParse({ cluster: metadata.name, indices, ...rules });
  if (spec) return created(INDEX_POLICY, metadata.namespace, { name: "audit", spec });
  const lines = error.issues.map(
    ({ path, message }) => `${path[0] === "cluster" ? "--cluster" : "--index"}: ${message}`,
  );
  throw new UsageError(...lines);
}

/** Empty if the heap can't be observed, which the cluster's condition explains. */
async function heapPerIndex(
  observer: Observer,
  snapshot: Snapshot,
  names: Set<string>,
  top: number,
): Promise<IndexHeapStatus[]> {
  const estimate = await observer.heapAt(snapshot).catch(returningFailure);
  if (estimate instanceof OperationError) return [];
  const indices = new Map([...estimate.indices].filter(([name]) => names.has(name)));
  return indexFigures({ ...estimate, indices }, Infinity)
    .sort((a, b) => b.estimateBytes - a.estimateBytes)
    .slice(0, top);
}

async function findingsOf(observer: Observer, snapshot: Snapshot, plan: PolicyPlan, top: number): Promise<Findings> {
  const [fields, shards] = [fieldFindings(plan), shardFindings(plan)];
  const widest = fields.slice(0, top);
  return {
    totals: {
      indices: plan.owned.length,
      tooManyFields: fields.filter(({ verdict }) => verdict === "Over").length,
      wrongShardSize: shards.length,
    },
    unmeasured: unmeasured(plan),
    heap: await heapPerIndex(observer, snapshot, new Set(plan.owned.map(({ name }) => name)), top),
    fields: widest,
    shards: shards.slice(0, top),
    unqueried: await findUnqueried(
      observer.engine,
      widest.map(({ index }) => index),
    ),
  };
}

/** Prints the audit. Returns whether it found nothing in violation. */
export async function auditCluster(flags: AuditFlags): Promise<boolean> {
  const connection = await connectionFrom(flags);
  const declared = await clusterFrom(flags);
  const policies = [auditPolicy(declared, flags.index)];
  const local = new LocalEngine(connection);
  const observer = new Observer(readOnly(local), SYSTEM_CLOCK);
  try {
    const [plan] = await new Sweeper(observer).plan({ cluster: declared.spec, policies, requests: [] });
    if (!plan) throw new Error("The sweep passed the audit's policy over");
    const snapshot = await observer.snapshot(SAME_SNAPSHOT);
    const cluster = await withClusterStatus(observer, declared, SAME_SNAPSHOT);
    const findings = await findingsOf(observer, snapshot, plan, flags.top);
    const remedies = remediesFor(findings, snapshot, cluster);
    printResult(flags.output, {
      items: [cluster, ...remedies],
      beside: { findings },
      text: () => [clusterText(cluster), ...findingsText(findings, remedies)],
    });
    const { tooManyFields, wrongShardSize } = findings.totals;
    return isSatisfied(cluster) && tooManyFields + wrongShardSize + findings.unmeasured.length === 0;
  } finally {
    await local.close();
  }
}
