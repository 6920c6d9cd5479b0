import { plainLine } from "../../core/conditions.ts";
import { toYaml } from "../output/print.ts";
import type { Audit } from "./audit.ts";

/** The remedies as one YAML file, of which only the first `most` are spelt out. */
export function manifestLines({ remedies, findings }: Audit, most = Infinity): string[] {
  if (remedies.length === 0) return ["# No resource would mend anything here."];
  const first = findings.problems.filter(({ kind }) => kind === "ShardLimit").flatMap(({ calls = [] }) => calls);
  const left = remedies.length - most;
  return [
    "# This would mend what the audit found. Save it with `-o manifests`, read it, and try it with `shardwright plan -f`.",
    "# For `kubectl apply`, `cluster` must name your SearchCluster. The audit's `--cluster` sets it.",
    ...(remedies.some(({ kind }) => kind === "IndexPolicy")
      ? ["# A negative `priority` lets your own policies win."]
      : []),
    "# `cutover: Replace` deletes an index once its copy is verified, and gives the copy its name.",
    "# A request without `online` blocks writes, and is here only for an index that no longer takes any.",
    ...first.map((call) => plainLine(`# The requests need room for their shards, so first: ${call}`)),
    ...remedies.slice(0, most).map((remedy) => `---\n${toYaml(remedy).trimEnd()}`),
    ...(left > 0 ? [`# And ${left} more, which \`-o manifests\` prints.`] : []),
  ];
}
