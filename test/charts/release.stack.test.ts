import { randomUUID } from "node:crypto";
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { KINDS } from "../../crds/kinds.ts";
import { loadIndex } from "../core/resize/scenario/scenario.ts";
import { testEngine } from "../fixtures/engine.ts";
import { startFaultProxy } from "../../tools/stack/fault-proxy.ts";
import { kubectl } from "../../tools/stack/kubectl.ts";
import { kubernetesClient } from "../../tools/stack/kubernetes-client.ts";
import { startKubernetes } from "../../tools/stack/kubernetes.ts";
import { deleteIndices, labelledSecret } from "../fixtures/operator.ts";
import { run, scratchFolder } from "../../tools/stack/processes.ts";
import { waitFor } from "../../tools/stack/wait.ts";
import { CHART, helm } from "./helm.ts";
import { kubelet } from "./kubelet.ts";
import { condition, resource } from "../../tools/stack/resources.ts";
import { testCluster } from "../fixtures/cluster.ts";

const cluster = testCluster();
const engine = testEngine(cluster);
const prefix = `chart${randomUUID().slice(0, 8)}`;
const login = cluster.credentials ?? { username: "shardwright", password: randomUUID() };
// CRDs are cluster-wide, and a first install must find none.
let kubernetes: Awaited<ReturnType<typeof startKubernetes>>;
let engineProxy: Awaited<ReturnType<typeof startFaultProxy>>;

beforeAll(async () => {
  [kubernetes, engineProxy] = await Promise.all([startKubernetes(), startFaultProxy(cluster)]);
});
afterAll(() => Promise.all([kubernetes?.stop(), engineProxy?.stop(), deleteIndices(engine, prefix)]));

const control = (...args: string[]) => kubectl(kubernetes.access, args);
const read = async (...args: string[]) => JSON.parse(await control("get", ...args, "--output=json"));

/** A release named shardwright, in a new namespace that enforces the restricted profile. */
async function release(namespace: string) {
  const { access } = kubernetes;
  const kube = kubernetesClient(access, namespace);
  const node = kubelet(access, namespace);
  await kube.createNamespace();
  await control("label", "namespace", namespace, "pod-security.kubernetes.io/enforce=restricted");
  await kube.create("secrets", { metadata: { name: "engine" }, stringData: login });
  const command = (args: string[], values?: object) =>
    helm([...args, `--namespace=${namespace}`], { values, kubeconfig: access.kubeconfig });

  return {
    ...node,
    kube,
    command,
    async install(values: object) {
      const [notes] = await Promise.all([
        command(["install", "shardwright", CHART], values),
        node.rollOut("shardwright-controller"),
        node.rollOut("shardwright-gateway"),
      ]);
      return notes;
    },
    until: (plural: string, name: string, holds = (found): unknown => condition(found).status === "True") =>
      waitFor(`${plural}/${name}`, async () => holds(await kube.get(plural, name)), {
        context: async () => JSON.stringify((await kube.get(plural, name))?.status) + node.pods[0].output(),
      }),
    refusals: () => node.pods.flatMap((pod) => pod.output().match(/.*HTTP 403.*/g) ?? []),
    /** Whether an account of the namespace may do something, as the API server judges it. */
    async allows(account: string, resourceAttributes: object) {
      const spec = { user: `system:serviceaccount:${namespace}:${account}`, resourceAttributes };
      const review = { apiVersion: "authorization.k8s.io/v1", kind: "SubjectAccessReview", spec };
      return JSON.parse(await kubectl(access, ["create", "--output=json", "-f", "-"], JSON.stringify(review))).status
        .allowed;
    },
  };
}

// The tests of a release follow its life, in order.
describe("a cluster-wide release with a gateway", () => {
  let main: Awaited<ReturnType<typeof release>>;
  const values = (interval: string) => ({
    gateway: {
      enabled: true,
      engine: { url: engineProxy.url, credentialsSecret: "engine" },
      searchCluster: { spec: { interval } },
    },
    dashboards: { enabled: true },
    networkPolicy: { enabled: true },
  });
  beforeAll(async () => {
    main = await release("search");
  });
  afterAll(() => main?.stop());

  it("reaches the engine after one install", async () => {
    const logins = new Set();
    engineProxy.rule = (exchange) => {
      logins.add(exchange.response.req.headers.authorization);
      return exchange.pass();
    };
    const notes = await main.install(values("1s"));
    await main.until("searchclusters", "main");
    expect(main.pods.map((pod) => pod.component).sort()).toEqual(["controller", "controller", "gateway"]);
    expect([...logins]).toEqual([`Basic ${btoa(`${login.username}:${login.password}`)}`]);

    await loadIndex(engine, `${prefix}-first`, {}, { shards: 2, replicas: 0, documents: 10 });
    const suggested = /<<EOF\n(.*)\nEOF/s.exec(notes)![1].replace("YOUR-INDEX", `${prefix}-first`);
    const created = await kubectl(kubernetes.access, ["create", "-n", "search", "-o", "name", "-f", "-"], suggested);
    await main.until("shrinkrequests", created.trim().split("/")[1], ({ status }) => status.phase === "Planned");
  });

  it("passes a shrink and a policy under its own account", async () => {
    const request = { cluster: "main", index: `${prefix}-first`, cutover: "Replace" };
    await main.kube.create("shrinkrequests", resource("ShrinkRequest", "first", request));
    await loadIndex(engine, `${prefix}-old`, {}, { shards: 2, replicas: 0, documents: 10 });
    const shards = { shrink: { minAge: "0s", cutover: "Replace" }, historyLimit: 0 };
    const policy = { cluster: "main", indices: [`${prefix}-old*`], fields: { total: 77 }, shards };
    await main.kube.create("indexpolicies", resource("IndexPolicy", "old", policy));

    await main.until("shrinkrequests", "first", (it) => it.status.phase === "Succeeded" && !it.metadata.finalizers);
    expect((await engine.get(`/${prefix}-first/_count`))._shards.total).toBe(1);
    await waitFor("the policy's shrink", async () => (await engine.get(`/${prefix}-old/_count`))._shards.total === 1);
    await waitFor("the policy to delete its request", async () =>
      (await main.kube.list("shrinkrequests")).every(({ metadata }) => !metadata.ownerReferences),
    );
    await main.until("indexpolicies", "old");
    const settings = await engine.get(`/${prefix}-old/_settings?flat_settings=true`);
    expect(Object.values(settings)).toMatchObject([{ settings: { "index.mapping.total_fields.limit": "77" } }]);
    expect((await main.kube.list("events")).map((event) => event.involvedObject.kind)).toContain("ShrinkRequest");
    expect(main.refusals()).toEqual([]);
  });

  it("hands over to the second replica", async () => {
    const controllers = main.pods.filter((pod) => pod.component === "controller");
    const leads = (pod) => pod.output().includes('"msg":"Reconciling"');
    expect(controllers.filter(leads)).toHaveLength(1);
    expect(await controllers.find(leads)!.stop("SIGTERM")).toBe(0);
    await waitFor("the other to lead", () => controllers.every(leads));
    expect(main.refusals()).toEqual([]);
  });

  it("gives the controller and the users no more than they need", async () => {
    for (const role of ["view", "edit"]) {
      const flags = [`--clusterrole=shardwright-${role}`, `--serviceaccount=search:${role}`];
      await control("create", "rolebinding", role, "--namespace=search", ...flags);
    }
    const group = "shardwright.dev";
    const leases = { group: "coordination.k8s.io", resource: "leases", verb: "update" };
    const cases = [
      ["shardwright-controller", { group, resource: "shrinkrequests", verb: "create", namespace: "other" }, true],
      ["shardwright-controller", { group, resource: "indexpolicies", verb: "delete" }, false],
      ["shardwright-controller", { group, resource: "searchclusters", verb: "delete" }, false],
      ["shardwright-controller", { resource: "pods", verb: "create" }, false],
      ["shardwright-controller", { ...leases, name: "another" }, false],
      ["shardwright-controller", { ...leases, name: "shardwright", namespace: "other" }, false],
      ...KINDS.map(({ plural }) => ["view", { group, resource: plural, verb: "list" }, true] as const),
      ...KINDS.map(({ plural }) => ["edit", { group, resource: plural, verb: "create" }, true] as const),
      ["view", { group, resource: "shrinkrequests", verb: "create" }, false],
      ["edit", { group, resource: "shrinkrequests", subresource: "status", verb: "update" }, false],
    ] as const;
    for (const [account, act, allowed] of cases)
      expect(await main.allows(account, { namespace: "search", ...act }), JSON.stringify(act)).toBe(allowed);
  });

  it("upgrades the CRDs, and keeps the token", async () => {
    const token = async () => (await main.kube.get("secrets", "shardwright-gateway-token")).data.token;
    const tokenBefore = await token();
    const next = scratchFolder("chart");
    cpSync(CHART, next, { recursive: true });
    const definition = join(next, "definitions/shrinkrequests.yaml");
    writeFileSync(definition, readFileSync(definition, "utf8").replace("name: Phase", "name: Stage"));

    await main.command(["upgrade", "shardwright", next], values("2s"));
    expect(await control("get", "crd", "shrinkrequests.shardwright.dev", "--output=yaml")).toContain("name: Stage");
    expect(await token()).toBe(tokenBefore);
  });

  it("leaves the CRDs and every resource behind when uninstalled, and takes them back", async () => {
    await main.stop();
    await main.command(["uninstall", "shardwright"]);
    const kinds = "deployments,secrets,configmaps,serviceaccounts,roles,clusterroles,clusterrolebindings,pdb,netpol";
    expect((await read(kinds, "--namespace=search", "--selector=app.kubernetes.io/name=shardwright")).items).toEqual(
      [],
    );
    // Through kubectl, which waits while the server reopens the storage of a CRD that has changed.
    for (const { plural } of KINDS) expect((await read(plural, "--namespace=search")).items).not.toEqual([]);

    const { uid } = (await main.kube.get("searchclusters", "main")).metadata;
    await main.command(["install", "shardwright", CHART], values("3s"));
    await main.restart("shardwright-controller");
    await main.until("searchclusters", "main", ({ spec, metadata }) => spec.interval === "3s" && metadata.uid === uid);
  });
});

describe("a release for one namespace, with TLS and Secrets of its own", () => {
  let team: Awaited<ReturnType<typeof release>>;
  beforeAll(async () => {
    team = await release("team");
  });
  afterAll(() => team?.stop());

  it("reaches the engine with rights to nothing else", async () => {
    const folder = scratchFolder("certificate");
    const flags = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key -out cert -days 1";
    await run("openssl", [...flags.split(" "), "-subj", "/CN=gateway"], { cwd: folder });
    const [key, cert] = ["key", "cert"].map((name) => readFileSync(join(folder, name), "utf8"));
    await team.kube.create("secrets", { metadata: { name: "tls" }, stringData: { "tls.crt": cert, "tls.key": key } });
    await team.kube.create("secrets", labelledSecret("ca", { "ca.crt": cert }));
    await team.kube.create("secrets", labelledSecret("token", { token: randomUUID() }));

    await team.install({
      scope: "Namespace",
      crds: { install: false },
      rbac: { secretNames: ["token"] },
      controller: { replicas: 1 },
      gateway: {
        enabled: true,
        engine: { url: engineProxy.url, credentialsSecret: "engine", username: login.username },
        tokenSecret: "token",
        tls: { certSecret: "tls", caSecret: "ca", serverName: "gateway" },
      },
    });
    await team.until("searchclusters", "main");
    expect(team.refusals()).toEqual([]);
    const lists = (what: object) => team.allows("shardwright-controller", { verb: "list", namespace: "team", ...what });
    expect(await lists({ resource: "secrets", name: "token" })).toBe(true);
    expect(await lists({ resource: "secrets", name: "engine" })).toBe(false);
    expect(await lists({ resource: "pods", namespace: "search" })).toBe(false);
  });
});
