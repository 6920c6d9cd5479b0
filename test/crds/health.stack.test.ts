import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { parse } from "yaml";
import { goProgram } from "../../tools/stack/go-programs.ts";
import { run } from "../../tools/stack/processes.ts";
import { PROJECT_ROOT } from "../../tools/stack/project.ts";
import { condition, resource } from "../../tools/stack/resources.ts";
import { waitFor } from "../../tools/stack/wait.ts";
import { loadIndex } from "../core/resize/scenario/scenario.ts";
import { useOperator } from "../fixtures/operator.ts";

const operator = useOperator();
const { data } = parse(readFileSync(join(PROJECT_ROOT, "examples/argocd/argocd-cm.yaml"), "utf8"));
const script = parse(data["resource.customizations"])["shardwright.dev/*"]["health.lua"];

it("shows deployment tools how each resource stands, by kstatus and by Argo CD's script", async () => {
  const { kube, engine, clusterSpec } = operator;
  const index = operator.uniqueName();
  const [health] = await Promise.all([
    goProgram("health"),
    loadIndex(engine, index, {}, { shards: 2, replicas: 0, documents: 1 }),
  ]);
  const shrink = { cluster: "main", index, dryRun: true };
  const limits = { cluster: "main", indices: ["none"] };
  const cases = [
    ["SearchCluster", clusterSpec, "Observed", "Current Healthy"],
    ["ShrinkRequest", shrink, "Planned", "Current Healthy"],
    ["ShrinkRequest", { ...shrink, node: { names: ["none"] } }, "NodeSelector", "InProgress Progressing"],
    ["ShrinkRequest", { ...shrink, shards: 3 }, "ShardFactor", "Failed Degraded"],
    ["ShrinkRequest", { ...shrink, suspend: true }, "Suspended", "Failed Suspended"],
    ["ShrinkRequest", { ...shrink, dryRun: false, switch: "Manual" }, "AwaitingApproval", "InProgress Suspended"],
    ["IndexPolicy", { ...limits, suspend: true }, "Suspended", "Failed Suspended"],
  ];
  const objects = [];
  for (const [at, [kind, spec, reason]] of cases.entries()) {
    const plural = `${kind.toLowerCase().replace(/y$/, "ie")}s`;
    objects.push(await kube.create(plural, resource(kind, `case-${at}`, spec)));
    await waitFor(reason, async () => condition(await kube.get(plural, `case-${at}`))?.reason === reason);
    objects.push(await kube.get(plural, `case-${at}`));
  }
  const verdicts = JSON.parse(await run(health, [], { input: JSON.stringify({ script, objects }) }));
  expect(verdicts.map((pair) => pair.join(" "))).toEqual(
    cases.flatMap(([, , , settled]) => ["InProgress Progressing", settled]),
  );
});
