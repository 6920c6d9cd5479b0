import { readFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "yaml";
import { formatBytes } from "../../crds/units.ts";
import { indexValue, oversizedValue, PREFIX_INDEX } from "../bench/tokens/oversized-value.ts";
import type { EngineClient } from "../stack/engine-client.ts";
import type { KubernetesClient } from "../stack/kubernetes-client.ts";
import { PROJECT_ROOT } from "../stack/project.ts";
import { waitFor } from "../stack/wait.ts";
import { condition } from "../stack/resources.ts";

interface Stage {
  engine: EngineClient;
  kube: KubernetesClient;
  say: (line: string) => void;
}

/** Indexes the same 1 MiB value before and after `examples/token-limit.yaml` is applied. It leaves nothing behind. */
export async function showTokenLimit({ engine, kube, say }: Stage) {
  const policy = parse(readFileSync(join(PROJECT_ROOT, "examples/token-limit.yaml"), "utf8"));
  const name = policy.metadata.name;
  const value = oversizedValue();
  const read = () => kube.get("indexpolicies", name);
  const indexInto = async (index: string) => {
    const { tokens, bytes } = await indexValue(engine, index, value);
    return `${tokens.toLocaleString("en")} tokens, ${formatBytes(bytes)} on disk`;
  };

  await engine.put("/_index_template/articles", { index_patterns: ["articles-*"], template: PREFIX_INDEX });
  try {
    say("One document with a 1MB value arrives, in a field that is indexed by prefixes.");
    say(`Without the limit: ${await indexInto("articles-1")}`);

    await kube.create("indexpolicies", policy);
    const { status } = await waitFor(
      "the policy to hold",
      async () => {
        const found = await read();
        return ["Ready", "Compliant"].every((type) => condition(found, type)?.status === "True") && found;
      },
      { context: async () => JSON.stringify((await read()).status) },
    );
    const grades = status.analyzers.map((analyzer) => `${analyzer.name} ${analyzer.grade}`).join(", ");
    say(`IndexPolicy ${name} sets maxPositions: ${policy.spec.tokens.maxPositions}. Analyzers: ${grades}`);

    say(`With the limit:    ${await indexInto("articles-2")}`);
    const { _source } = await engine.get("/articles-2/_doc/1");
    say(`The stored value is ${_source.body === value ? "whole" : "CHANGED"}: ${formatBytes(_source.body.length)}`);
  } finally {
    await kube.delete("indexpolicies", name);
    await waitFor("the policy to go", async () => !(await read()));
    await engine.delete("/articles-1,articles-2?ignore_unavailable=true");
    await engine.delete("/_index_template/articles");
  }
}
