import { readFileSync } from "node:fs";
import { afterAll, beforeAll, expect, it, onTestFinished } from "vitest";
import { kubectl } from "../../tools/stack/kubectl.ts";
import { kubernetesClient } from "../../tools/stack/kubernetes-client.ts";
import { startKubernetes } from "../../tools/stack/kubernetes.ts";
import { PROJECT_ROOT } from "../../tools/stack/project.ts";
import { waitFor } from "../../tools/stack/wait.ts";
import { testCluster } from "../fixtures/cluster.ts";
import { CHART, helm, objectsIn, render } from "./helm.ts";
import { kubelet } from "./kubelet.ts";

// Helm 4 has a test of its own. CRDs are cluster-wide, and each first install must find none.
let kubernetes;
beforeAll(async () => {
  kubernetes = await startKubernetes();
});
afterAll(() => kubernetes?.stop());

const INSTALLERS = {
  "Helm 3": (args, values) =>
    helm(["upgrade", "--install", ...args], { values, program: "helm-3", kubeconfig: kubernetes.access.kubeconfig }),
  "helm template": async (args, values) =>
    kubectl(kubernetes.access, ["apply", "-f", "-"], await helm(["template", ...args], { values })),
};

it.each(Object.keys(INSTALLERS))("installs in one go and upgrades with %s", { timeout: 900_000 }, async (name) => {
  const { access } = kubernetes;
  const namespace = name.toLowerCase().replace(" ", "-");
  const kube = kubernetesClient(access, namespace);
  const node = kubelet(access, namespace);
  onTestFinished(node.stop);
  await kube.createNamespace();
  async function release(spec) {
    const gateway = { enabled: true, engine: { url: testCluster().url }, searchCluster: { spec } };
    await INSTALLERS[name](["shardwright", CHART, `--namespace=${namespace}`], {
      scope: "Namespace",
      controller: { replicas: 1 },
      gateway,
    });
    await node.restart("shardwright-controller");
    const hasSpec = (found) => found?.spec.interval === spec.interval && found;
    return waitFor("the SearchCluster", async () => hasSpec(await kube.get("searchclusters", "main")), {
      context: node.pods.at(-1).output,
    });
  }

  const first = await release({ interval: "1s", heap: { maxPercent: 90 } });
  const second = await release({ interval: "2s" });
  expect([second.metadata.uid, second.spec.heap]).toEqual([first.metadata.uid, undefined]);
  await node.stop();
  await kubectl(access, ["delete", "crd", "--all"]);
});

it("renders the values of the guide to Flux and Argo CD", async () => {
  const guide = readFileSync(`${PROJECT_ROOT}/docs/guides/flux-and-argo-cd.md`, "utf8");
  const objects = [...guide.matchAll(/^```yaml\n(.*?)^```$/gms)].flatMap(([, block]) => objectsIn(block));
  const values = objects.flatMap(({ spec }) => spec?.values ?? spec?.source?.helm?.valuesObject ?? []);
  expect(values).toHaveLength(2);
  for (const one of values) expect((await render(one)).map(({ kind }) => kind)).toContain("Deployment");
});
