import { onTestFinished } from "vitest";
import { startFaultProxy, type Exchange } from "../../../../tools/stack/fault-proxy.ts";
import type { Operator } from "../../../fixtures/operator.ts";

/** A sidecar that can be frozen, with proxies of its own on either side. */
async function startFreezable(operator: Operator) {
  const { cluster } = operator;
  const back = await startFaultProxy(cluster);
  back.requests = operator.engineProxy.requests;
  const process = await operator.addSidecar({ engine: { url: back.url, credentials: cluster.credentials } });
  const front = await startFaultProxy(process);
  const open = new Map<Exchange, Promise<unknown>>();
  const sidecar = {
    url: front.url,
    /** The calls that it has been sent. */
    calls: front.requests,
    isFrozen: false,
    /** Whether the controller's calls are cut meanwhile, which spares a test the minute after which it would give them up. */
    isCutOff: false,
    freeze({ cutOff = false } = {}) {
      process.signal("SIGSTOP");
      Object.assign(sidecar, { isFrozen: true, isCutOff: cutOff });
      if (cutOff) for (const exchange of open.keys()) exchange.drop();
    },
    /** Resolves once it has ended the operations that it was in. */
    async wake() {
      process.signal("SIGCONT");
      Object.assign(sidecar, { isFrozen: false, isCutOff: false });
      await Promise.allSettled(open.values());
    },
    async stop() {
      await process.stop();
      front.stop();
      back.stop();
    },
  };
  back.rule = (exchange) => operator.engineProxy.rule(Object.assign(exchange, { sender: sidecar }));
  front.rule = (exchange) => {
    if (sidecar.isCutOff) return exchange.drop();
    const passing = exchange.pass().finally(() => open.delete(exchange));
    open.set(exchange, passing);
    return passing;
  };
  return sidecar;
}

/** Has the controller use so many new sidecars. A rule of the engine's proxy finds the one that calls in `exchange.sender`. */
export async function useFreezableSidecars(operator: Operator, count: number) {
  const sidecars = await Promise.all(Array.from({ length: count }, () => startFreezable(operator)));
  const use = (urls) => operator.kube.patch("searchclusters", "main", { spec: { sidecars: { urls } } });
  await use(sidecars.map(({ url }) => url));
  return {
    sidecars,
    async stop() {
      await use([operator.sidecar.url]);
      await Promise.all(sidecars.map((sidecar) => sidecar.stop()));
    },
  };
}

/** Has the controller use a sidecar of this test's own. It gives a function that kills that, and brings the usual one back. */
export async function useSpareSidecar(operator: Operator) {
  const spare = await operator.addSidecar();
  const use = (urls) => operator.kube.patch("searchclusters", "main", { spec: { sidecars: { urls } } });
  onTestFinished(() => use([operator.sidecar.url]));
  await use([spare.url]);
  return async () => {
    await spare.stop();
    await use([operator.sidecar.url]);
  };
}
