import { inspect } from "../../core/audit/inspection.ts";
import { rehearse } from "../../core/audit/rehearsal.ts";
import { reportOn } from "../../core/audit/report.ts";
import { findUnqueried } from "../../core/audit/unqueried-fields.ts";
import { Observer } from "../../core/cluster/observer.ts";
import { INDEX_POLICY, type IndexPolicy } from "../../crds/index-policy.ts";
import type { SearchCluster } from "../../crds/search-cluster.ts";
import type { Engine } from "../../engine-sidecar/contract/operations.ts";
import { SYSTEM_CLOCK } from "../../platform/scheduling/system-clock.ts";
import { printResult } from "../output/print.ts";
import { readOnly } from "../read-only-engine.ts";
import { newResource } from "../resources.ts";
import { UsageError } from "../usage-error.ts";
import { isSatisfied } from "../verdict.ts";
import type { ReportFlags } from "./flags.ts";
import { auditPage } from "./html/page.ts";
import { manifestLines } from "./manifests.ts";
import { auditText } from "./text.ts";

const FLAG_OF: Record<string, string> = {
  cluster: "--cluster",
  minSize: "--min-shard-size",
  maxSize: "--max-shard-size",
};

/** Which indices to judge, and by which sizes, in the words of a policy. */
function scopeOf({ metadata }: SearchCluster, { index = ["*"], minShardSize, maxShardSize }: ReportFlags): IndexPolicy {
  const shards = { minSize: minShardSize, maxSize: maxShardSize };
  const { data: spec, error } = INDEX_POLICY.spec.safeParse({ cluster: metadata.name, indices: index, shards });
  if (spec) return newResource(INDEX_POLICY, metadata.namespace, { name: "audit", spec });
  throw new UsageError(
    ...error.issues.map(({ path, message }) => `${FLAG_OF[String(path.at(-1))] ?? "--index"}: ${message}`),
  );
}

/** Prints the audit. Returns whether no write is being refused, and nothing is in violation. */
export async function auditCluster(engine: Engine, declared: SearchCluster, flags: ReportFlags): Promise<boolean> {
  const scope = scopeOf(declared, flags);
  const observer = new Observer(readOnly(engine), SYSTEM_CLOCK);
  const inspected = await inspect(observer, declared, scope, flags.allow, flags.repository);
  if (inspected.repository.kind === "Unfit") throw new UsageError(`--repository: ${inspected.repository.message}`);
  const { inspection, ...rehearsal } = await rehearse(observer, inspected);
  const { findings: found, remedies } = reportOn(inspection, flags.top);
  const unqueried = await findUnqueried(
    observer.engine,
    found.fields.map(({ index }) => index),
  );
  const audit = {
    cluster: inspection.cluster,
    takenAt: inspection.snapshot.takenAt,
    findings: { ...found, unqueried, rehearsal },
    remedies,
  };

  if (flags.output === "html") process.stdout.write(auditPage(audit));
  else if (flags.output === "manifests") process.stdout.write(`${manifestLines(audit).join("\n")}\n`);
  else
    printResult(flags.output, {
      items: [audit.cluster, ...remedies],
      beside: { findings: audit.findings },
      text: () => auditText(audit, flags.top),
    });
  const { totals, unmeasured, problems } = found;
  const isRefusing = problems.some(({ urgency }) => urgency === "Now");
  return (
    isSatisfied(audit.cluster) && !isRefusing && totals.tooManyFields + totals.wrongShardSize + unmeasured.length === 0
  );
}
