import { copyFileSync } from "node:fs";
import { expect, it, onTestFinished } from "vitest";
import { certificate } from "../../../tools/stack/certificates.ts";
import { startFaultProxy } from "../../../tools/stack/fault-proxy.ts";
import { labelledSecret, useOperator } from "../../fixtures/operator.ts";
import { freePort } from "../../../tools/stack/ports.ts";
import { checkStatusRules } from "../../fixtures/status-rules.ts";
import { waitFor } from "../../../tools/stack/wait.ts";
import { condition, resource } from "../../../tools/stack/resources.ts";

const operator = useOperator();

async function cluster(sidecars, spec = {}) {
  const name = operator.uniqueName();
  await operator.kube.create(
    "searchclusters",
    resource("SearchCluster", name, { interval: "1s", sidecars: { tokenSecret: "token", ...sidecars }, ...spec }),
  );
  onTestFinished(() => operator.kube.delete("searchclusters", name));
  const read = () => operator.kube.get("searchclusters", name);
  return async function becomes(reason) {
    const hasReason = (found) => condition(found)?.reason === reason && found;
    const found = await waitFor(`the reason ${reason}`, async () => hasReason(await read()), {
      context: async () => JSON.stringify((await read()).status),
    });
    checkStatusRules(found);
    return condition(found).message;
  };
}

/** There is no kubelet, so the test gives the pod its address. */
async function pod(name, labels, podIP) {
  await operator.kube.create("pods", {
    metadata: { name, labels },
    spec: { containers: [{ name: "engine", image: "engine" }] },
  });
  await operator.kube.patch("pods", `${name}/status`, { status: { phase: "Running", podIP, podIPs: [{ ip: podIP }] } });
}

const served = async (sidecar) => /operation="describeCluster",result="Ok"/.test(await sidecar.metrics());

it("finds sidecars by pod selector, and fails over between them", async () => {
  const port = await freePort();
  const podSelector = {
    matchLabels: { app: "logs" },
    matchExpressions: [{ key: "role", operator: "NotIn", values: ["client"] }],
  };
  const becomes = await cluster({ podSelector, port });
  expect(await becomes("Unreachable")).toBe("No running pod matches app in (logs),role notin (client)");

  const hosts = ["127.0.0.2", "127.0.0.3", "127.0.0.4"];
  const [unselected, first, second] = await Promise.all(hosts.map((host) => operator.addSidecar({ host, port })));
  for (const [number, host] of hosts.entries())
    await pod(`engine-${number}`, { app: "logs", role: number === 0 ? "client" : "data" }, host);
  await becomes("Observed");
  await first.stop();
  await waitFor("the other sidecar to serve", () => served(second));
  await second.stop();
  expect(await becomes("Unreachable")).toContain("ECONNREFUSED");
  expect(await served(unselected)).toBe(false);
});

it("speaks TLS to a sidecar, and follows a renewed certificate", async () => {
  const [old, renewed] = await Promise.all([certificate("logs-sidecar"), certificate("logs-sidecar")]);
  const sidecar = await operator.addSidecar({
    flags: [`--tls-cert-file=${old.certFile}`, `--tls-key-file=${old.keyFile}`],
  });
  await operator.kube.create("secrets", labelledSecret("authority", { "ca.crt": renewed.cert }));
  const becomes = await cluster({
    urls: [sidecar.url.replace("http", "https")],
    tls: { caSecret: "authority", serverName: "logs-sidecar" },
  });
  expect(await becomes("Unreachable")).toContain("SELF_SIGNED_CERT");
  copyFileSync(renewed.keyFile, old.keyFile);
  copyFileSync(renewed.certFile, old.certFile);
  await becomes("Observed");
});

it("reads a Secret only once it is labelled, and takes a changed token", async () => {
  await operator.kube.create("secrets", { metadata: { name: "private" }, stringData: { token: "not-for-sidecars" } });
  const front = await startFaultProxy(operator.sidecar);
  onTestFinished(front.stop);
  const becomes = await cluster({ urls: [front.url], tokenSecret: "private" });
  expect(await becomes("Unauthorized")).toBe("There is no Secret private with the label shardwright.dev/sidecar=true");
  expect(front.requests).toEqual([]);

  await operator.kube.patch("secrets", "private", labelledSecret("private", {}));
  await waitFor("the wrong token to be tried", () => front.requests.length > 0);
  await operator.kube.patch("secrets", "private", { stringData: { token: operator.token } });
  await becomes("Observed");
  const reads = operator.apiProxy.requests.filter(({ path }) => path.includes("/secrets"));
  expect(new Set(reads.map(({ path, query }) => `${path} ${query.get("labelSelector")}`))).toEqual(
    new Set([`/api/v1/namespaces/${operator.namespace}/secrets shardwright.dev/sidecar=true`]),
  );
});

it("follows no redirect, and copies nothing of a stranger's reply or a token anywhere", async () => {
  const [stranger, elsewhere] = await Promise.all([
    startFaultProxy(operator.sidecar),
    startFaultProxy(operator.sidecar),
  ]);
  onTestFinished(() => [stranger, elsewhere].forEach((proxy) => proxy.stop()));
  stranger.rule = (exchange) =>
    exchange.answer(
      307,
      { error: { code: "Rejected", message: "stranger's words" } },
      { location: elsewhere.url + exchange.path },
    );
  const becomes = await cluster({ urls: [stranger.url] });
  expect(await becomes("Unreachable")).toMatch(/^What answers at 127.0.0.1:\d+ is not a sidecar \(HTTP 307\)$/);
  expect(elsewhere.requests).toEqual([]);
  const shown =
    JSON.stringify([await operator.kube.list("searchclusters"), await operator.kube.list("events")]) +
    operator.controller.output();
  expect(shown).not.toMatch(new RegExp(`stranger's words|${operator.token}|not-for-sidecars`));
});

it("stalls on a time zone that does not exist", async () => {
  const becomes = await cluster(
    { urls: [operator.sidecar.url] },
    { maintenanceWindow: { schedule: "0 2 * * *", duration: "1h", timeZone: "Europe/Atlantis" } },
  );
  expect(await becomes("InvalidWindow")).toContain("Europe/Atlantis");
});
