import { randomInt } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { Agent, request } from "undici";
import { kubectl } from "../../tools/stack/kubectl.ts";
import { kubernetesClient } from "../../tools/stack/kubernetes-client.ts";
import { writeKubeconfig, type KubernetesAccess } from "../../tools/stack/kubernetes.ts";
import { scratchFolder, type Process } from "../../tools/stack/processes.ts";
import { shardwright } from "../../tools/stack/shardwright.ts";
import { waitFor } from "../../tools/stack/wait.ts";

export type RunningPod = Process & { name: string; component: string; ip: string; port: number };

/**
 * Stands in for what the test API server lacks: the Deployment controller and the kubelet. Each pod is the compiled
 * command with the template's own arguments, environment, Secrets and account, on a loopback address of its own.
 */
export function kubelet(access: KubernetesAccess, namespace: string) {
  const kube = kubernetesClient(access, namespace);
  const inNamespace = (...args: string[]) => kubectl(access, [`--namespace=${namespace}`, ...args]);
  const pods: RunningPod[] = [];

  const secretValue = async (name: string, key: string) =>
    Buffer.from((await kube.get("secrets", name)).data[key], "base64").toString();

  /** The container's arguments, with each mount's path changed to a folder that holds its files. */
  async function mountedArguments({ volumes, containers: [{ args, volumeMounts = [] }] }) {
    for (const { name, mountPath } of volumeMounts) {
      const folder = scratchFolder("volume");
      for (const { secret } of volumes.find((volume) => volume.name === name).projected.sources) {
        for (const { key, path } of secret.items)
          writeFileSync(join(folder, path), await secretValue(secret.name, key), { mode: 0o600 });
      }
      args = args.map((arg) => arg.replace(`=${mountPath}/`, `=${folder}/`));
    }
    return args;
  }

  async function environment({ serviceAccountName, automountServiceAccountToken = true, containers: [{ env = [] }] }) {
    const variables: Record<string, string> = {};
    for (const { name, value, valueFrom } of env)
      variables[name] = value ?? (await secretValue(valueFrom.secretKeyRef.name, valueFrom.secretKeyRef.key));
    if (!automountServiceAccountToken) return variables;
    const token = (await inNamespace("create", "token", serviceAccountName)).trim();
    return { ...variables, KUBECONFIG: writeKubeconfig({ ...access, token }) };
  }

  async function startPod(name: string, { metadata, spec }) {
    // Admission sees the pod here, so a namespace's Pod Security profile applies.
    await kube.create("pods", { metadata: { ...metadata, name }, spec });
    const [container] = spec.containers;
    const ip = `127.${randomInt(1, 255)}.${randomInt(1, 255)}.${randomInt(1, 255)}`;
    const started = shardwright(await mountedArguments(spec), { ...(await environment(spec)), SHARDWRIGHT_HOST: ip });
    pods.push({ ...started, name, component: container.name, ip, port: container.ports[0].containerPort });

    // Like a kubelet's, these probes don't verify a certificate.
    const dispatcher = new Agent({ connect: { rejectUnauthorized: false } });
    for (const { httpGet } of [container.startupProbe, container.livenessProbe, container.readinessProbe]) {
      const { containerPort } = container.ports.find((port) => port.name === httpGet.port);
      const url = `${httpGet.scheme.toLowerCase()}://${ip}:${containerPort}${httpGet.path}`;
      await started.ready(
        url,
        async () => (await request(url, { dispatcher, reset: true })).statusCode === 200,
        90_000,
      );
    }
    await kube.patch("pods", `${name}/status`, { status: { phase: "Running", podIP: ip, podIPs: [{ ip }] } });
  }

  async function rollOut(name: string) {
    const { metadata, spec } = await waitFor(`Deployment ${name}`, async () =>
      JSON.parse(await inNamespace("get", "deployment", name, "--output=json")),
    );
    const { replicas, template } = spec;
    await Promise.all(Array.from({ length: replicas }, (_, number) => startPod(`${name}-${number}`, template)));
    const status = {
      observedGeneration: metadata.generation,
      replicas,
      updatedReplicas: replicas,
      readyReplicas: replicas,
      availableReplicas: replicas,
      conditions: [
        { type: "Available", status: "True" },
        { type: "Progressing", status: "True", reason: "NewReplicaSetAvailable" },
      ],
    };
    await inNamespace("patch", "deployment", name, "--subresource=status", `--patch=${JSON.stringify({ status })}`);
  }

  /** The Deployment's pods are replaced, as after a change of its template. */
  async function restart(name: string) {
    for (const pod of pods.filter((one) => one.name.startsWith(`${name}-`))) {
      await pod.stop("SIGTERM");
      await kube.delete("pods", pod.name);
    }
    await kube.delete("leases", "shardwright");
    await rollOut(name);
  }

  return { pods, rollOut, restart, stop: () => Promise.all(pods.map((pod) => pod.stop())) };
}
