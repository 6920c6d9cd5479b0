import { onTestFinished } from "vitest";

/** Sends the operations to a sidecar of this test's own, until `kill` ends that and brings the usual one back. */
export async function doomedSidecar(operator) {
  const use = (urls) => operator.kube.patch("searchclusters", "main", { spec: { sidecars: { urls } } });
  const doomed = await operator.addSidecar();
  onTestFinished(() => use([operator.sidecar.url]));
  await use([doomed.url]);
  return {
    async kill() {
      await doomed.stop();
      await use([operator.sidecar.url]);
    },
  };
}
