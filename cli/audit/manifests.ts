import { plainLine } from "../../core/conditions.ts";
import { toYaml } from "../output/print.ts";
import type { Audit } from "./audit.ts";

/** The remedies as one YAML file, of which only the first `most` are spelt out. */
export function manifestLines({ remedies, findings }: Audit, most = Infinity): string[] {
  if (remedies.length === 0) return ["# No resource would mend anything here."];
  const lines = [
    "# This would mend what the audit found. Save it with `-o manifests`, read it, and try it with `shardwright plan -f`.",
    "# For `kubectl apply`, `cluster` must name your SearchCluster. The audit's `--cluster` sets it.",
  ];
  if (remedies.some(({ kind }) => kind === "IndexPolicy"))
    lines.push("# A negative `priority` lets your own policies win.");
  lines.push(
    "# `cutover: Replace` deletes an index once its copy is verified, and gives the copy its name.",
    "# A request without `online` blocks writes, and is here only for an index that no longer takes any.",
  );
  const firstCalls = findings.problems.filter(({ kind }) => kind === "ShardLimit").flatMap(({ calls = [] }) => calls);
  for (const call of firstCalls) lines.push(plainLine(`# The requests need room for their shards, so first: ${call}`));
  for (const remedy of remedies.slice(0, most)) lines.push(`---\n${toYaml(remedy).trimEnd()}`);
  if (remedies.length > most) lines.push(`# And ${remedies.length - most} more, which \`-o manifests\` prints.`);
  return lines;
}
