// The operators and the chart that would make the pods are not run. The part of a pod that each example adds is.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, inject, it, onTestFinished } from "vitest";
import { parse } from "yaml";
import { kubectl } from "../../tools/stack/kubectl.ts";
import { freePort, LOOPBACK } from "../../tools/stack/ports.ts";
import { scratchFolder } from "../../tools/stack/processes.ts";
import { PROJECT_ROOT } from "../../tools/stack/project.ts";
import { shardwright } from "../../tools/stack/shardwright.ts";

const FOLDER = join(PROJECT_ROOT, "examples/sidecars");

/** Where each example keeps the pod's parts, and the data volume that the pod has anyway. */
const EXAMPLES = {
  eck: {
    file: "elasticsearch.yaml",
    dataVolume: "elasticsearch-data",
    parts: ({ spec }) => spec.nodeSets[0].podTemplate.spec,
  },
  "opensearch-chart": {
    file: "values.yaml",
    dataVolume: "opensearch-cluster-master",
    parts: (values) => ({ containers: values.extraContainers, volumes: values.extraVolumes }),
  },
  "opensearch-operator": {
    file: "opensearch-cluster.yaml",
    dataVolume: "data",
    parts: ({ spec }) => ({
      containers: spec.nodePools[0].sidecarContainers,
      volumes: spec.general.additionalVolumes.map(({ path, ...volume }) => volume),
    }),
  },
};

const admit = (object: object) =>
  kubectl(inject("kubernetes"), ["create", "--dry-run=server", "-o", "json", "-f", "-"], JSON.stringify(object));

it.each(readdirSync(FOLDER))("%s adds a sidecar that starts, and that its SearchCluster fits", async (name) => {
  const read = (file: string) => parse(readFileSync(join(FOLDER, name, file), "utf8"));
  const { file, dataVolume, parts } = EXAMPLES[name];
  const { containers, volumes } = parts(read(file));
  const sidecar = containers.find((container) => container.name === "shardwright");
  const spec = { containers: [sidecar], volumes: [...volumes, { name: dataVolume, emptyDir: {} }] };
  await admit({ apiVersion: "v1", kind: "Pod", metadata: { name }, spec });
  expect(Object.keys(sidecar).filter((key) => key.endsWith("Probe"))).toEqual([]);
  expect(sidecar.volumeMounts.filter((mount) => !mount.readOnly)).toEqual([]);

  const secrets = volumes[0].projected.sources.map(({ secret }) => secret);
  const { sidecars } = JSON.parse(await admit(read("search-cluster.yaml"))).spec;
  expect(sidecars.port).toBe(sidecar.ports[0].containerPort);
  expect(secrets).toContainEqual({
    name: sidecars.tokenSecret,
    optional: true,
    items: [{ key: "token", path: "token" }],
  });

  const folder = scratchFolder("volume");
  // The folder stays empty: neither the kubelet nor the sidecar may keep the engine's pod waiting for a Secret.
  expect(secrets.filter(({ optional }) => !optional)).toEqual([]);
  const local = (arg: string) =>
    sidecar.volumeMounts.reduce((to, { mountPath }) => to.replace(`=${mountPath}`, `=${folder}`), arg);
  const overrides = [`--engine-url=https://${LOOPBACK}:${await freePort()}`, `--host=${LOOPBACK}`, "--port=0"];
  const started = shardwright([...sidecar.args.map(local), ...overrides]);
  onTestFinished(() => started.stop());
  await started.ready("the sidecar", () => started.stderr().includes("Listening"));
});
