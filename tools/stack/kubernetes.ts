import { generateKeyPairSync, randomUUID } from "node:crypto";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Agent, request } from "undici";
import { goProgram } from "./go-programs.ts";
import { freePort, LOOPBACK } from "./ports.ts";
import { scratchFolder, startProcess } from "./processes.ts";

/** How to reach a running API server, as an administrator. Plain data, so that it can cross into test workers. */
export interface KubernetesAccess {
  url: string;
  caFile: string;
  token: string;
  kubeconfig: string;
  kubectl: string;
}

export function writeKubeconfig(
  { url, caFile, token }: { url: string; caFile?: string; token: string },
  namespace?: string,
) {
  const file = join(scratchFolder("kubeconfig"), "config");
  const trust = caFile ? { "certificate-authority": caFile } : { "insecure-skip-tls-verify": true };
  const config = {
    apiVersion: "v1",
    kind: "Config",
    clusters: [{ name: "local", cluster: { server: url, ...trust } }],
    users: [{ name: "local", user: { token } }],
    contexts: [{ name: "local", context: { cluster: "local", user: "local", namespace } }],
    "current-context": "local",
  };
  writeFileSync(file, JSON.stringify(config), { mode: 0o600 });
  return file;
}

const flags = (values: Record<string, unknown>) => Object.entries(values).map(([name, value]) => `--${name}=${value}`);

async function startEtcd(folder: string) {
  const url = `http://${LOOPBACK}:${await freePort()}`;
  const peer = `http://${LOOPBACK}:${await freePort()}`;
  const etcd = startProcess(
    await goProgram("etcd"),
    flags({
      "data-dir": join(folder, "etcd"),
      "listen-client-urls": url,
      "advertise-client-urls": url,
      "listen-peer-urls": peer,
      "initial-advertise-peer-urls": peer,
      "initial-cluster": `default=${peer}`,
      "unsafe-no-fsync": true,
    }),
  );
  await etcd.ready("etcd", async () => (await fetch(`${url}/health`)).ok);
  return { url, etcd };
}

/** Starts etcd and kube-apiserver. There is no kubelet and no garbage collector, so pods never run. */
export async function startKubernetes() {
  const program = await goProgram("kube-apiserver");
  const kubectl = await goProgram("kubectl");
  const folder = scratchFolder("kubernetes");
  const { url: etcdUrl, etcd } = await startEtcd(folder);
  const port = await freePort();
  const token = randomUUID();
  const url = `https://${LOOPBACK}:${port}`;
  const [keyFile, tokenFile, caFile] = ["accounts.key", "tokens.csv", "apiserver.crt"].map((name) =>
    join(folder, name),
  );
  const { privateKey } = generateKeyPairSync("ec", { namedCurve: "P-256" });
  writeFileSync(keyFile, privateKey.export({ type: "sec1", format: "pem" }), { mode: 0o600 });
  writeFileSync(tokenFile, `${token},admin,admin,system:masters\n`, { mode: 0o600 });

  async function isReady() {
    if (!existsSync(caFile)) return false;
    const dispatcher = new Agent({ connect: { ca: readFileSync(caFile) } });
    const reply = await request(`${url}/readyz`, {
      dispatcher,
      reset: true,
      headers: { authorization: `Bearer ${token}` },
    });
    await reply.body.dump();
    return reply.statusCode === 200;
  }

  async function startApiServer() {
    const server = startProcess(
      program,
      flags({
        "etcd-servers": etcdUrl,
        "bind-address": LOOPBACK,
        "advertise-address": LOOPBACK,
        "secure-port": port,
        "endpoint-reconciler-type": "none",
        "cert-dir": folder,
        "service-account-key-file": keyFile,
        "service-account-signing-key-file": keyFile,
        "service-account-issuer": url,
        "service-cluster-ip-range": "10.0.0.0/24",
        "token-auth-file": tokenFile,
        "authorization-mode": "RBAC",
        "disable-admission-plugins": "ServiceAccount",
      }),
      // Collecting garbage less often trades memory for the CPU that the tests are short of.
      { env: { ...process.env, GOGC: "300" } },
    );
    await server.ready("kube-apiserver", isReady);
    return server;
  }

  let apiServer = await startApiServer();
  const access: KubernetesAccess = { url, caFile, token, kubectl, kubeconfig: writeKubeconfig({ url, caFile, token }) };
  return {
    access,
    async restartApiServer() {
      await apiServer.stop();
      apiServer = await startApiServer();
    },
    async stop() {
      await Promise.all([apiServer.stop(), etcd.stop()]);
    },
  };
}
