import { expect, it, onTestFinished } from "vitest";
import { kubectl } from "../../../tools/stack/kubectl.ts";
import { condition, resource } from "../../../tools/stack/resources.ts";
import { waitFor } from "../../../tools/stack/wait.ts";
import { indicesUnder } from "../../core/resize/scenario/engine-state.ts";
import { loadIndex } from "../../core/resize/scenario/scenario.ts";
import { startOperator } from "../../fixtures/operator.ts";

/** A request that is suspended with its source write-blocked, and a policy that has something to undo. */
async function atWork(flags = []) {
  const operator = await startOperator({ controller: false });
  onTestFinished(operator.stop);
  const { kube, engine, engineProxy, namespace } = operator;
  const index = operator.uniqueName();
  const limited = operator.uniqueName();
  const [controller] = await Promise.all([
    operator.addController({ flags }),
    ...[index, limited].map((name) => loadIndex(engine, name, {}, { shards: 2, replicas: 0, documents: 10 })),
  ]);
  const before = await indicesUnder(engine, namespace);
  engineProxy.rule = async (exchange) => {
    if (exchange.path.includes("/_block/")) await kube.patch("shrinkrequests", "it", { spec: { suspend: true } });
    return exchange.pass();
  };
  const limits = { cluster: "main", indices: [limited], fields: { total: 77 }, cleanup: "Restore" };
  await kube.create("indexpolicies", resource("IndexPolicy", "it", limits));
  await kube.create("shrinkrequests", resource("ShrinkRequest", "it", { cluster: "main", index }));
  await waitFor("the block", async () => condition(await kube.get("shrinkrequests", "it"))?.reason === "Suspended");
  await waitFor("the limit", async () => condition(await kube.get("indexpolicies", "it"))?.status === "True");
  const all = async () =>
    (await Promise.all(["searchclusters", "shrinkrequests", "indexpolicies"].map(kube.list))).flat();
  return {
    ...operator,
    controller,
    index,
    all,
    isAsFound: async () => expect(await indicesUnder(engine, namespace)).toEqual(before),
    async deleteTogether() {
      for (const [plural, name] of [
        ["secrets", "token"],
        ["searchclusters", "main"],
        ["shrinkrequests", "it"],
        ["indexpolicies", "it"],
      ])
        await kube.delete(plural, name);
    },
    gone: () => waitFor("all to go", async () => (await all()).length === 0, { context: controller.output }),
  };
}

it("undoes all work when the cluster, its Secret, a request and a policy are deleted together", async () => {
  const it = await atWork();
  // A failed call has the Secret read again.
  const earlier = it.engineProxy.rule;
  let drops = 3;
  it.engineProxy.rule = (exchange) => (drops-- > 0 ? exchange.drop() : earlier(exchange));
  await it.deleteTogether();
  await it.gone();
  await it.isAsFound();
});

it("rolls a request back whose cluster alone is deleted, and lets the cluster go although a policy stays", async () => {
  const it = await atWork();
  await it.kube.delete("searchclusters", "main");
  await waitFor("the cluster to go", async () => !(await it.kube.get("searchclusters", "main")));
  expect(condition(await it.kube.get("shrinkrequests", "it")).reason).toBe("ClusterDeleted");
  expect((await indicesUnder(it.engine, it.index))[it.index].settings["index.blocks.write"]).toBeUndefined();
});

it("gives up in the end if no sidecar is left, and says what stays behind", async () => {
  const it = await atWork(["--abandon-after=2s"]);
  await it.sidecar.stop();
  await it.deleteTogether();
  await it.gone();
  expect(it.controller.output()).toContain(`To give a source back: PUT /${it.index}/_settings`);
});

// Kubernetes then ends the pods first, and marks the other resources only once those are gone.
it("undoes all work and leaves no finalizer when its own namespace is deleted, with the gateway stopping too", async () => {
  const it = await atWork();
  const gateway = await it.addSidecar({ flags: ["--linger=40s"] });
  await it.kube.patch("searchclusters", "main", { spec: { sidecars: { urls: [gateway.url] } } });
  await waitFor(
    "the gateway",
    async () => (await it.kube.get("searchclusters", "main")).status.observedGeneration === 2,
  );
  await kubectl(it.access, ["delete", "namespace", it.namespace, "--wait=false"]);
  gateway.signal("SIGTERM");
  expect(await it.controller.stop("SIGTERM")).toBe(0);
  await it.isAsFound();
  expect((await it.all()).flatMap(({ metadata }) => metadata.finalizers ?? [])).toEqual([]);
});
