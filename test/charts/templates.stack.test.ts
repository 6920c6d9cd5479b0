import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { parse } from "yaml";
import { PROJECT_ROOT } from "../../tools/stack/project.ts";
import { CHART, helm, render } from "./helm.ts";
import { ALERTS, DASHBOARDS } from "./monitoring-files.ts";

const gateway = (engine = {}, more = {}) => ({
  gateway: { enabled: true, engine: { url: "https://engine:9200", ...engine }, ...more },
});
const EVERYTHING = {
  ...gateway({ credentialsSecret: "login" }, { replicas: 2 }),
  serviceMonitor: { enabled: true, labels: { release: "monitoring" } },
  prometheusRule: { enabled: true },
  dashboards: { enabled: true },
  networkPolicy: { enabled: true },
};
const ofKind = (objects, kind) => objects.filter((object) => object.kind === kind);
const podOf = (objects, component) =>
  ofKind(objects, "Deployment").find(({ metadata }) => metadata.name.endsWith(component)).spec.template;

it.each([{}, EVERYTHING])("passes a strict lint", async (values) => {
  expect(await helm(["lint", "--strict", CHART], { values })).toContain("0 chart(s) failed");
});

it("has the package's version", () => {
  const { version } = JSON.parse(readFileSync(join(PROJECT_ROOT, "package.json"), "utf8"));
  expect(parse(readFileSync(join(CHART, "Chart.yaml"), "utf8")).appVersion).toBe(version);
});

it.each([
  [{ image: {} }, "image.repository is required"],
  [{ controller: { replica: 3 } }, "'replica' not allowed"],
  [{ scope: "cluster" }, "/scope"],
  [{ serviceAccount: { create: false } }, "serviceAccount.name is required"],
  [gateway({ url: "" }), "gateway.engine.url is required"],
  [gateway({ url: "engine:9200" }), "/gateway/engine/url"],
  [gateway({ url: "https://user:word@engine" }), "/gateway/engine/url"],
  [gateway({ credentialsSecret: "a", apiKeySecret: "b" }), "not both"],
  [gateway({ username: "elastic" }), "needs gateway.engine.credentialsSecret"],
  [gateway({}, { tls: { certSecret: "a" } }), "needs gateway.tls.serverName"],
  [gateway({}, { tls: { caSecret: "a" } }), "needs gateway.tls.certSecret"],
  [gateway({}, { searchCluster: { spec: { sidecars: {} } } }), "can't hold sidecars"],
  [gateway({}, { searchCluster: { spec: { intervall: "1s" } } }), "'intervall' not allowed"],
  [gateway({ awsRegion: "eu-west-1", credentialsSecret: "a" }), "each request is signed"],
  [{ prometheusRule: { enabled: true, disabled: ["Typo"] } }, "there is no alert Typo"],
])("refuses %j", async (values, cause) => {
  await expect(render(values)).rejects.toThrow(cause);
});

it("makes nothing cluster-wide for one namespace", async () => {
  const objects = await render({ ...EVERYTHING, scope: "Namespace", crds: { install: false } });
  expect(new Set(objects.map(({ metadata }) => metadata.namespace))).toEqual(new Set(["search"]));
});

it("gives valid and distinct names to a release with the longest name", async () => {
  const objects = await render(EVERYTHING, "a.".repeat(26) + "z");
  const names = objects.map(({ kind, metadata }) => `${kind}/${metadata.name}`);
  expect(new Set(names).size).toBe(names.length);
  expect(ofKind(objects, "Service").map(({ metadata }) => metadata.name)).toEqual(
    Array(2).fill(expect.stringMatching(/^[a-z][-a-z0-9]{0,62}$/)),
  );
});

it("passes settings to the pods, and keeps its own labels", async () => {
  const digest = `sha256:${"0".repeat(64)}`;
  const scheduling = { priorityClassName: "high", nodeSelector: { pool: "1" }, tolerations: [{ operator: "Exists" }] };
  const controller = {
    ...scheduling,
    podLabels: { team: "true", "app.kubernetes.io/name": "other" },
    podAnnotations: { note: "a: b\n{{ c }}" },
    podSecurityContext: { runAsUser: 2000 },
    extraEnv: [{ name: "TZ", value: "UTC" }],
    resources: null,
  };
  const image = { repository: "shardwright", digest, pullSecrets: ["pull"] };
  expect(podOf(await render({ image, controller }), "controller")).toMatchObject({
    metadata: {
      labels: { team: "true", "app.kubernetes.io/name": "shardwright" },
      annotations: controller.podAnnotations,
    },
    spec: {
      ...scheduling,
      enableServiceLinks: false,
      imagePullSecrets: [{ name: "pull" }],
      securityContext: { runAsUser: 2000, runAsNonRoot: true },
      containers: [{ image: `shardwright@${digest}`, env: controller.extraEnv }],
    },
  });
});

it("mounts only the keys that the gateway needs, each behind its flag", async () => {
  const engine = { apiKeySecret: "key", caSecret: "authority", caKey: "root.pem", clientCertSecret: "client" };
  const { spec } = podOf(await render(gateway(engine)), "gateway");
  const mounted = spec.volumes[0].projected.sources.flatMap(({ secret }) =>
    secret.items.map(({ key, path }) => [
      spec.containers[0].args.find((arg) => arg.endsWith(`=/etc/shardwright/${path}`)).split("=")[0],
      `${secret.name}/${key}`,
    ]),
  );
  expect(Object.fromEntries(mounted)).toEqual({
    "--token-file": "shardwright-gateway-token/token",
    "--engine-api-key-file": "key/api-key",
    "--engine-ca-file": "authority/root.pem",
    "--engine-cert-file": "client/tls.crt",
    "--engine-key-file": "client/tls.key",
  });
});

it("leads each ServiceMonitor, budget and NetworkPolicy to its pods", async () => {
  const objects = await render(EVERYTHING);
  for (const component of ["controller", "gateway"]) {
    const own = (kind) => ofKind(objects, kind).find(({ metadata }) => metadata.name === `shardwright-${component}`);
    const pod = podOf(objects, component);
    const service = own("Service");
    const monitor = own("ServiceMonitor");
    const selector = own("Deployment").spec.selector.matchLabels;
    expect(selector["app.kubernetes.io/component"]).toBe(component);
    expect(service.spec.selector).toEqual(selector);
    expect(own("PodDisruptionBudget").spec.selector.matchLabels).toEqual(selector);
    expect(own("NetworkPolicy").spec.podSelector.matchLabels).toEqual(selector);
    expect(monitor.spec.selector.matchLabels).toEqual(selector);
    expect(service.metadata.labels).toMatchObject(selector);
    expect(service.spec.ports[0].targetPort).toBe(pod.spec.containers[0].ports[0].name);
    expect(monitor.spec.endpoints).toMatchObject([{ port: service.spec.ports[0].name, honorLabels: true }]);
    expect(monitor.metadata.labels.release).toBe("monitoring");
  }
});

it("lets in only the controller and the named scrapers", async () => {
  const peers = async (metricsFrom) =>
    ofKind(await render({ ...gateway(), networkPolicy: { enabled: true, metricsFrom } }), "NetworkPolicy").map(
      ({ spec }) => spec.ingress?.[0].from,
    );
  const controller = { podSelector: { matchLabels: { "app.kubernetes.io/component": "controller" } } };
  const scraper = { namespaceSelector: { matchLabels: { team: "monitoring" } } };
  expect(await peers([])).toMatchObject([undefined, [controller]]);
  expect(await peers([scraper])).toMatchObject([[scraper], [controller, scraper]]);
});

it("ships the dashboards and the alerts as they are", async () => {
  const prometheusRule = { enabled: true, disabled: ["ShardwrightNoLeader"], runbookUrl: "https://wiki.example/run" };
  const objects = await render({ ...EVERYTHING, prometheusRule });
  const shipped = ofKind(objects, "ConfigMap").map(({ data }) => JSON.parse(Object.values<string>(data)[0]));
  expect(shipped).toEqual(DASHBOARDS);

  const wanted = structuredClone(ALERTS).filter(({ alert }) => alert !== "ShardwrightNoLeader");
  for (const { annotations } of wanted)
    annotations.runbook_url = annotations.runbook.replace(/.*#/, "https://wiki.example/run#");
  expect(ofKind(objects, "PrometheusRule")[0].spec.groups[0].rules).toEqual(wanted);
});

it("keeps Argo CD from pruning what Helm would keep, and has no hook", async () => {
  const annotations = (await render(EVERYTHING)).map(({ metadata }) => metadata.annotations ?? {});
  const kept = annotations.filter((found) => found["helm.sh/resource-policy"] === "keep");
  expect(kept.map((found) => found["argocd.argoproj.io/sync-options"])).toEqual(
    Array(3).fill("Prune=false,Delete=false"),
  );
  expect(annotations.filter((found) => found["helm.sh/hook"])).toEqual([]);
});

it("gives the gateway an AWS role and a region", async () => {
  const annotations = { "eks.amazonaws.com/role-arn": "arn:aws:iam::123456789012:role/shardwright" };
  const objects = await render(gateway({ awsRegion: "eu-west-1" }, { serviceAccount: { create: true, annotations } }));
  const { spec } = podOf(objects, "gateway");
  expect(spec.containers[0].args).toContain("--engine-aws-region=eu-west-1");
  expect(
    ofKind(objects, "ServiceAccount").find(({ metadata }) => metadata.name === spec.serviceAccountName).metadata
      .annotations,
  ).toEqual(annotations);
});

it("reads a resource's namespace from exported_namespace where labels are not honoured", async () => {
  const objects = await render({ ...EVERYTHING, serviceMonitor: { enabled: true, honorLabels: false } });
  const [ofPods, ...ofResources] = ofKind(objects, "PrometheusRule")[0].spec.groups[0].rules;
  const dashboards = ofKind(objects, "ConfigMap").map(({ data }) => JSON.parse(Object.values<string>(data)[0]));
  const queries = dashboards.flatMap(({ panels, templating }) => [
    ...panels.flatMap(({ targets = [] }) => targets.flatMap(({ expr, legendFormat }) => [expr, legendFormat])),
    ...templating.list.map(({ query }) => query),
  ]);
  const texts = [...queries, ...ofResources.flatMap(({ expr, annotations }) => [expr, annotations.description])];
  expect(texts.filter((text) => /(?<![$\w])namespace/.test(text))).toEqual([]);
  expect(texts.join()).toContain('exported_namespace=~"$namespace"');
  expect(ofPods).toEqual(ALERTS[0]);
});
