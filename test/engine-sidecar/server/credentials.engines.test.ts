import { copyFileSync, rmSync, writeFileSync } from "node:fs";
import { describe, expect, it, onTestFinished } from "vitest";
import { liveIndex } from "../../core/resize/online/live-index.ts";
import { scenario } from "../../core/resize/scenario/scenario.ts";
import { certificate } from "../../../tools/stack/certificates.ts";
import { addUsers } from "../../../tools/stack/engine-users.ts";
import { startFaultProxy } from "../../../tools/stack/fault-proxy.ts";
import { useOperator } from "../../fixtures/operator.ts";
import { scratchFile } from "../../../tools/stack/shardwright.ts";
import { exampleRole } from "./documented-roles.ts";
import { bearer, post } from "./sidecar-call.ts";
import { testCluster } from "../../fixtures/cluster.ts";

describe.runIf(testCluster().credentials)("with security on", () => {
  const operator = useOperator();
  const PASSWORD = "a long pass:word";

  async function describeThrough(options) {
    const sidecar = await operator.addSidecar(options);
    const reply = await post(sidecar.url, "/v1/describe-cluster", {}, bearer(operator.token));
    await sidecar.stop();
    expect(sidecar.output() + JSON.stringify(reply)).not.toContain(PASSWORD);
    return reply;
  }

  const documentedRole = () => exampleRole(`${operator.namespace}*`);

  async function actAs(role) {
    const { kube, cluster } = operator;
    const username = operator.uniqueName();
    await addUsers(cluster, [{ username, password: PASSWORD, role }]);
    const flags = [
      `--engine-username=${username}`,
      `--engine-password-file=${scratchFile("password", `${PASSWORD}\n`)}`,
    ];
    const sidecar = await operator.addSidecar({ engine: { url: operator.engineProxy.url }, flags });
    await kube.patch("searchclusters", "main", { spec: { sidecars: { urls: [sidecar.url] } } });
  }

  it("shrinks with exactly the role that the manual gives", async () => {
    await actAs(documentedRole());
    const shrink = await scenario(operator);
    await (await shrink.apply({ cutover: "Replace", verify: "Full", target: { forceMergeSegments: 1 } })).finish();
    const { status } = await operator.kube.get("searchclusters", "main");
    expect(status.conditions[0]).toMatchObject({ type: "Ready", status: "True", observedGeneration: 2 });
  });

  it.each([
    ["Succeeded", ["index", "delete"]],
    ["Failed", ["index"]],
    ["Failed", ["delete"]],
  ])("ends an online split as %s with that role and %j", async (phase, more) => {
    const role = documentedRole();
    role.indices[0].privileges.push(...more);
    await actAs(role);
    const resize = await liveIndex(operator);
    await resize.start({ method: "Split", shards: 4, cutover: "Replace" });
    expect((await resize.end(phase)).reason).toBe(phase === "Failed" ? "TargetAccepted" : phase);
  });

  it("names the privilege that is missing, and rolls back", async () => {
    const role = documentedRole();
    role.indices[0].privileges = role.indices[0].privileges.filter((privilege) => privilege !== "read");
    await actAs(role);
    const { reason, message } = await (await (await scenario(operator)).apply()).finish("Failed");
    expect(reason).toBe("Forbidden");
    expect(message).toMatch(/indices:data\/read\/search.*granted by the index privileges \[read,/);
  });

  // This engine can't issue an API key, so the proxy stands in for its acceptance of one.
  it("sends an API key, and says when the engine refuses the credentials", async () => {
    const { url, credentials } = operator.cluster;
    const key = Buffer.from(`id:${PASSWORD}`).toString("base64");
    operator.engineProxy.rule = ({ headers, pass }) => {
      if (headers.authorization === `ApiKey ${key}`)
        headers.authorization = `Basic ${btoa(`${credentials.username}:${credentials.password}`)}`;
      return pass();
    };
    const withKey = await describeThrough({
      engine: { url: operator.engineProxy.url },
      env: { SHARDWRIGHT_ENGINE_API_KEY: key },
    });
    expect(withKey).toMatchObject({ status: 200, engine: "Elasticsearch" });
    const refused = await describeThrough({ engine: { url, credentials: { username: "nobody", password: PASSWORD } } });
    expect(refused.error).toEqual({
      code: "Forbidden",
      message: "The engine refused the credentials (HTTP 401)",
    });
  });

  it("takes a password whose last newline the engine's operator has kept", async () => {
    const username = operator.uniqueName();
    const password = `${PASSWORD}\n`;
    await addUsers(operator.cluster, [{ username, password, role: documentedRole() }]);
    const flags = [`--engine-username=${username}`, `--engine-password-file=${scratchFile("password", password)}`];
    expect((await describeThrough({ engine: { url: operator.cluster.url }, flags })).status).toBe(200);
  });

  it("starts without its files, and follows a renewed authority and client certificate", async () => {
    const pairs = await Promise.all(["localhost", "sidecar", "localhost", "sidecar"].map(certificate));
    const [ca, cert, key] = ["ca", "cert", "key"].map((name) => scratchFile(name, ""));
    for (const file of [ca, cert, key]) rmSync(file);
    const front = await startFaultProxy(operator.cluster, { requestCert: true, rejectUnauthorized: true });
    onTestFinished(front.stop);
    const flags = [
      `--engine-ca-file=${ca}`,
      `--engine-cert-file=${cert}`,
      `--engine-key-file=${key}`,
      "--wait-for-files",
    ];
    const sidecar = await operator.addSidecar({ engine: { ...operator.cluster, url: front.url }, flags });
    const call = () => post(sidecar.url, "/v1/describe-cluster", {}, bearer(operator.token));
    expect((await call()).error.message).toMatch(/^Can't read .* \(ENOENT\)$/);

    for (const [server, client] of [pairs.slice(0, 2), pairs.slice(2)]) {
      front.renew({ ...server, ca: client.cert });
      expect((await call()).status).not.toBe(200);
      copyFileSync(server.certFile, ca);
      writeFileSync(cert, client.cert);
      writeFileSync(key, client.key);
      expect((await call()).status).toBe(200);
    }
  });

  it("trusts the engine's own CA and no other, and shows a client certificate", async () => {
    const [server, client] = await Promise.all([certificate("logs.search"), certificate("sidecar")]);
    const front = await startFaultProxy(operator.cluster, {
      ...server,
      ca: client.cert,
      requestCert: true,
      rejectUnauthorized: true,
    });
    onTestFinished(front.stop);
    const engine = { url: front.url, credentials: operator.cluster.credentials };
    const trust = [`--engine-ca-file=${server.certFile}`, "--engine-server-name=logs.search"];
    const identity = [`--engine-cert-file=${client.certFile}`, `--engine-key-file=${client.keyFile}`];
    expect((await describeThrough({ engine, flags: [...trust, ...identity] })).status).toBe(200);
    expect((await describeThrough({ engine, flags: identity })).error.message).toContain("SELF_SIGNED_CERT");
    expect((await describeThrough({ engine, flags: [trust[0], ...identity] })).error.message).toContain(
      "ALTNAME_INVALID",
    );
    expect((await describeThrough({ engine, flags: trust })).error.code).toBe("Unreachable");
  });
});
