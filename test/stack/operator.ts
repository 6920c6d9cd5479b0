import { randomUUID } from "node:crypto";
import { afterAll, beforeAll, beforeEach, inject } from "vitest";
import { engineClient, type EngineAddress } from "./engine-client.ts";
import { startFaultProxy } from "./fault-proxy.ts";
import { kubernetesClient } from "./kubernetes-client.ts";
import { writeKubeconfig, type KubernetesAccess } from "./kubernetes.ts";
import { startController, startSidecar, type ControllerOptions } from "./shardwright.ts";

export const resource = (kind: string, name: string, spec: object) => ({
  apiVersion: "shardwright.dev/v1alpha1",
  kind,
  metadata: { name },
  spec,
});

export const labelledSecret = (name: string, stringData: object) => ({
  metadata: { name, labels: { "shardwright.dev/sidecar": "true" } },
  stringData,
});

export interface OperatorOptions {
  /** Laid over the spec of the SearchCluster `main`. */
  cluster?: object;
  /** `false` leaves starting a controller to the test. */
  controller?: boolean;
  /** Who the sidecar is to the engine. Default: the administrator. */
  credentials?: EngineAddress["credentials"];
  kubernetes?: KubernetesAccess;
}

/**
 * Shardwright in a namespace of its own: a SearchCluster named `main`, a gateway and a controller. Fault proxies stand
 * between gateway and engine, and between controller and API server; they pass everything until given a rule.
 */
export async function startOperator(options: OperatorOptions = {}) {
  const [cluster, access] = [inject("cluster"), options.kubernetes ?? inject("kubernetes")];
  const [namespace, token] = [`t${randomUUID().slice(0, 8)}`, randomUUID()];
  const kube = kubernetesClient(access, namespace);
  const [engineProxy, apiProxy] = await Promise.all([
    startFaultProxy(cluster),
    startFaultProxy(access),
    kube.createNamespace(),
  ]);
  const kubeconfig = writeKubeconfig({ url: apiProxy.url, token: access.token });
  const started: { stop(): unknown }[] = [engineProxy, apiProxy];
  const tracked = async <T extends { stop(): unknown }>(starting: Promise<T>) => (
    started.push(await starting),
    starting
  );

  const addController = (extra: Partial<ControllerOptions> = {}) =>
    tracked(startController({ kubeconfig, namespace, ...extra }));
  const addSidecar = (extra = {}) =>
    tracked(
      startSidecar({
        engine: { url: engineProxy.url, credentials: options.credentials ?? cluster.credentials },
        token,
        ...extra,
      }),
    );

  const [sidecar, controller] = await Promise.all([
    addSidecar(),
    options.controller === false ? undefined : addController(),
  ]);
  await kube.create("secrets", labelledSecret("token", { token }));
  const clusterSpec = { sidecars: { urls: [sidecar.url], tokenSecret: "token" }, ...options.cluster };
  await kube.create("searchclusters", resource("SearchCluster", "main", clusterSpec));

  let names = 0;
  const operator = {
    cluster,
    access,
    namespace,
    token,
    kube,
    /** Straight to the engine, past the proxy. */
    engine: engineClient(cluster),
    engineProxy,
    apiProxy,
    sidecar,
    controller: controller!,
    clusterSpec,
    addController,
    addSidecar,
    /** A name that nothing else has or starts with. Indices whose names start with it are deleted at the end. */
    uniqueName: () => `${namespace}x${names++}x`,
    async restartController() {
      await operator.controller?.stop();
      operator.controller = await addController();
    },
    async stop() {
      await Promise.all(started.map((server) => server.stop()));
      await deleteIndices(operator.engine, namespace);
    },
  };
  return operator;
}

export type Operator = Awaited<ReturnType<typeof startOperator>>;

/** Deletes the data streams and indices, hidden ones too, whose names start with `prefix`. */
export async function deleteIndices(engine: Operator["engine"], prefix: string) {
  await engine.attempt("DELETE", `/_data_stream/${prefix}*`);
  const found = await engine.get(`/_cat/indices/${prefix}*,.ds-${prefix}*?format=json&h=index&expand_wildcards=all`);
  const names = found.map(({ index }) => encodeURIComponent(index));
  while (names.length > 0) await engine.delete(`/${names.splice(0, 40).join(",")}?ignore_unavailable=true`);
}

/** One operator for the tests of a file. Its fields are there once the tests run. */
export function useOperator(options: OperatorOptions = {}) {
  let running: Operator;
  beforeAll(async () => {
    running = await startOperator(options);
  });
  beforeEach(({ onTestFailed }) => {
    running.engineProxy.reset();
    running.apiProxy.reset();
    onTestFailed(() => console.error(`The controller's log ends:\n${running.controller?.output().slice(-3000)}`));
  });
  afterAll(() => running?.stop());
  return new Proxy({} as Operator, {
    get: (_, key) => running[key],
    set: (_, key, value) => Reflect.set(running, key, value),
  });
}
