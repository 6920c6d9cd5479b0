import type { Cure } from "../../core/audit/problems/problem.ts";
import { plainLine } from "../../core/conditions.ts";
import { RISKS } from "../../core/index/risks.ts";
import { counted } from "../../core/wording.ts";
import { toYaml } from "../output/print.ts";
import { wrapped } from "../output/table.ts";
import type { Audit } from "./audit.ts";

const curesOf = ({ findings }: Audit): Cure[] =>
  findings.problems.flatMap((problem) => [problem, ...(problem.alternatives ?? [])]);

/** What the reader of the YAML has to know of its resources. */
function explanations({ remedies, findings: { rehearsal } }: Audit): string[] {
  const has = (cutover: string): boolean => remedies.some(({ spec }) => spec.cutover === cutover);
  const lines: string[] = [];
  if (remedies.some(({ kind }) => kind === "IndexPolicy"))
    lines.push("A policy's negative `priority` lets your own policies win.");
  if (remedies.some(({ kind }) => kind === "ShrinkRequest"))
    lines.push(
      "A request's `priority` puts an urgent fix first in the queue, and routine work behind your own requests.",
    );
  if (has("KeepName"))
    lines.push(
      "`cutover: KeepName` blocks writes, and puts a verified copy in the index's place, under the same name.",
      "Except on OpenSearch 3, the copy has a new creation date, so retention that goes by that date deletes it later.",
    );
  if (has("KeepName") && rehearsal?.mayKeepNames === false)
    lines.push("`KeepName` needs a user who may manage index templates, which the user of this audit may not.");
  if (has("Replace"))
    lines.push(
      "`cutover: Replace` deletes an index once its copy is verified, and makes its name an alias of the copy.",
    );
  if (remedies.some(({ spec }) => spec.online?.repository !== undefined))
    lines.push(
      "`online.repository` gets a snapshot of the index for a while, so no other cluster may write to that repository.",
      "The audit's `--repository` names another, and `--no-repository` does without.",
    );
  if (rehearsal?.unchecked)
    lines.push(
      `The checks of ${counted(rehearsal.unchecked, "request")} could not all be run here. \`plan\` runs them.`,
    );
  return lines;
}

/** What the YAML risks, and what it leaves out. */
function riskLines(audit: Audit): string[] {
  const cures = curesOf(audit);
  const taken = new Set(cures.filter(({ isInYaml }) => isInYaml).flatMap(({ risk }) => risk ?? []));
  const lines = [...taken].flatMap((risk) => wrapped(`An application may notice: ${risk}`));
  const allow = RISKS.filter((kind) => cures.some((cure) => cure.allow?.includes(kind)));
  if (allow.length > 0)
    lines.push(
      `Remedies that an application could notice are left out. The report shows them, and \`--allow ${allow.join()}\` adds them.`,
    );
  return lines;
}

/** The remedies as one YAML file, of which only the first `most` are spelt out. */
export function manifestLines(audit: Audit, most = Infinity): string[] {
  const { remedies, findings } = audit;
  const comment = (line: string): string => plainLine(`# ${line}`);
  if (remedies.length === 0) return ["No resource is proposed.", ...riskLines(audit)].map(comment);
  const firstCalls = findings.problems.filter(({ kind }) => kind === "ShardLimit").flatMap(({ calls = [] }) => calls);
  const lines = [
    "This would mend what the audit found. Save it with `-o manifests`, read it, and try it with `shardwright plan -f`.",
    "For `kubectl apply`, `cluster` must name your SearchCluster. The audit's `--cluster` sets it.",
    ...explanations(audit),
    ...riskLines(audit),
    ...firstCalls.map((call) => `The requests need room for their shards, so first: ${call}`),
  ].map(comment);
  for (const remedy of remedies.slice(0, most)) lines.push(`---\n${toYaml(remedy).trimEnd()}`);
  if (remedies.length > most) lines.push(`# And ${remedies.length - most} more, which \`-o manifests\` prints.`);
  return lines;
}
