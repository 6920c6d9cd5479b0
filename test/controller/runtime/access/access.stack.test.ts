import { copyFileSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { afterEach, expect, inject, it, vi } from "vitest";
import { z } from "zod";
import { findAccess } from "../../../../controller/runtime/access/find-access.ts";
import { podAccess } from "../../../../controller/runtime/access/pod.ts";
import { tokenAccess } from "../../../../controller/runtime/access/token-kubeconfig.ts";
import { KubernetesApi } from "../../../../controller/runtime/kubernetes-api.ts";
import { certificate } from "../../../../tools/stack/certificates.ts";
import { scratchFolder } from "../../../../tools/stack/processes.ts";
import { scratchFile } from "../../../../tools/stack/shardwright.ts";

const { url, caFile, token } = inject("kubernetes");
afterEach(() => vi.unstubAllEnvs());

async function userOf(access) {
  const request = {
    method: "POST",
    path: "/apis/authentication.k8s.io/v1/selfsubjectreviews",
    body: { apiVersion: "authentication.k8s.io/v1", kind: "SelfSubjectReview" },
  };
  return (await new KubernetesApi(access).send(request, z.any())).status.userInfo.username;
}

function kubeconfig({ cluster = { "certificate-authority": "ca.crt" }, user = { token } } = {}) {
  const config = {
    clusters: [{ name: "c", cluster: { server: url, ...cluster } }],
    users: [{ name: "u", user }],
    contexts: [{ name: "x", context: { cluster: "c", user: "u", namespace: "mine" } }],
    "current-context": "x",
  };
  const file = scratchFile("config", JSON.stringify(config));
  copyFileSync(caFile, join(dirname(file), "ca.crt"));
  vi.stubEnv("KUBECONFIG", file);
  return file;
}

it("uses a pod's account, and its new token once that is rotated", async () => {
  const folder = scratchFolder("account");
  const files = { "ca.crt": readFileSync(caFile), namespace: "mine", token: "expired" };
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
  const { hostname, port } = new URL(url);
  const access = await podAccess({ KUBERNETES_SERVICE_HOST: hostname, KUBERNETES_SERVICE_PORT: port }, folder);
  await expect(userOf(access)).rejects.toThrow("HTTP 401");
  writeFileSync(join(folder, "token"), token);
  expect([await userOf(access), access.namespace]).toEqual(["admin", "mine"]);

  const overIPv6 = await podAccess({ KUBERNETES_SERVICE_HOST: "::1", KUBERNETES_SERVICE_PORT: port }, folder);
  expect(overIPv6.server.href).toBe(`https://[::1]:${port}/`);
  expect(await podAccess({}, folder)).toBeUndefined();
});

const credential = { apiVersion: "client.authentication.k8s.io/v1", kind: "ExecCredential", status: { token } };
const plugin = { command: "cat", args: [scratchFile("credential", JSON.stringify(credential))] };
const inlineCa = { "certificate-authority-data": readFileSync(caFile, "base64") };

it.each([
  ["a token", {}, "admin", false],
  ["an inline CA", { cluster: inlineCa }, "admin", true],
  ["a login plugin", { user: { exec: plugin } }, "admin", true],
  ["a user to impersonate", { user: { token, as: "other" } }, "other", true],
])("follows a kubeconfig with %s", async (_, parts, user, needsLibrary) => {
  expect((await tokenAccess(kubeconfig(parts))) === undefined).toBe(needsLibrary);
  const access = await findAccess();
  expect([await userOf(access), access.namespace]).toEqual([user, "mine"]);
});

it("sends its token to no server that the kubeconfig does not vouch for", async () => {
  kubeconfig({ cluster: { "certificate-authority": (await certificate("other")).certFile } });
  await expect(userOf(await findAccess())).rejects.toThrow(/certificate/);
  kubeconfig({ cluster: { server: url.replace("https", "http") } });
  await expect(userOf(await findAccess())).rejects.toThrow("HTTP protocol is not allowed");
});
