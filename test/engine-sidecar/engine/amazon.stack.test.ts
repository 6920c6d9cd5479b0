import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { expect, it, onTestFinished } from "vitest";
import { LOOPBACK } from "../../../tools/stack/ports.ts";
import { scratchFile } from "../../../tools/stack/shardwright.ts";
import { fileOf, policy, request, useTerminal } from "../../cli/terminal.ts";
import { countOf } from "../../core/resize/scenario/engine-state.ts";
import { amazonFront, REGION } from "./amazon-front.ts";

const terminal = useTerminal();
const KEYS = {
  STATIC: { secretAccessKey: "static-secret" },
  ROLE: { secretAccessKey: "role-secret", sessionToken: "role-token" },
};
const OWN_CREDENTIALS_ONLY = { AWS_EC2_METADATA_DISABLED: "true" };
const SIGNING = { ...OWN_CREDENTIALS_ONLY, SHARDWRIGHT_ENGINE_AWS_REGION: REGION };
const STATIC = { ...SIGNING, AWS_ACCESS_KEY_ID: "STATIC", AWS_SECRET_ACCESS_KEY: "static-secret" };
const inAnHour = () => new Date(Date.now() + 3_600_000).toISOString();

function domain() {
  const it = terminal();
  it.proxy.rule = amazonFront(KEYS);
  return it;
}

/** Hands out the role's keys on loopback, to a caller that shows the pod's token. */
async function issuer(reply) {
  const server = createServer(async (request, response) => {
    const isPod = `${request.headers.authorization}${await text(request)}`.includes("pod-token");
    response.writeHead(isPod ? 200 : 403).end(isPod ? reply : "");
  });
  await once(server.listen(0, LOOPBACK), "listening");
  onTestFinished(() => void server.close());
  return `http://${LOOPBACK}:${server.address().port}`;
}

it("resizes in each way and enforces a policy, with every request signed and some routes closed", async () => {
  const it = domain();
  const [shrunk, copied, limited] = await Promise.all(
    ["é+a", "b", "c"].map((name) => it.index(name, { documents: 20 })),
  );
  const file = fileOf(
    request("shrink", { index: shrunk, cutover: "Replace", verify: "Full", online: {} }),
    request("reindex", { index: copied, method: "Reindex", cutover: "Replace" }),
    policy("limit", { indices: [limited], fields: { total: 50 } }),
  );
  await it.exits(0, ["run", "-f", file], STATIC);
  expect(Object.keys(await it.indices()).sort()).toEqual([`${copied}-shrunk`, limited, `${shrunk}-shrunk`]);
  expect(await countOf(it.engine, shrunk)).toBe(20);
});

it.each([
  [
    "IRSA",
    async () => ({
      AWS_ROLE_ARN: "arn:aws:iam::123456789012:role/shardwright",
      AWS_WEB_IDENTITY_TOKEN_FILE: scratchFile("token", "pod-token"),
      AWS_ENDPOINT_URL_STS: await issuer(
        `<AssumeRoleWithWebIdentityResponse><AssumeRoleWithWebIdentityResult><Credentials><AccessKeyId>ROLE</AccessKeyId><SecretAccessKey>role-secret</SecretAccessKey><SessionToken>role-token</SessionToken><Expiration>${inAnHour()}</Expiration></Credentials></AssumeRoleWithWebIdentityResult></AssumeRoleWithWebIdentityResponse>`,
      ),
    }),
  ],
  [
    "Pod Identity",
    async () => ({
      AWS_CONTAINER_AUTHORIZATION_TOKEN_FILE: scratchFile("token", "pod-token"),
      AWS_CONTAINER_CREDENTIALS_FULL_URI: await issuer(
        JSON.stringify({
          AccessKeyId: "ROLE",
          SecretAccessKey: "role-secret",
          Token: "role-token",
          Expiration: inAnHour(),
        }),
      ),
    }),
  ],
])("takes its role from %s", async (_, variables) => {
  const it = domain();
  const { stdout } = await it.exits(0, ["plan", "-f", fileOf(request("it", { index: await it.index() }))], {
    ...SIGNING,
    ...(await variables()),
  });
  expect(stdout).toContain("Planned");
});

it.each([
  [OWN_CREDENTIALS_ONLY, "takes only signed requests. Give --engine-aws-region"],
  [SIGNING, "Found no AWS credentials"],
  [{ ...STATIC, AWS_SECRET_ACCESS_KEY: "wrong" }, "refused the signature. Check the region"],
  [{ ...STATIC, SHARDWRIGHT_ENGINE_AWS_REGION: "us-east-1" }, "refused the signature. Check the region"],
])("says what to do with %j, and quotes no signature", async (variables, advice) => {
  const { stderr } = await domain().exits(1, ["audit"], variables);
  expect(stderr).toContain(advice);
  expect(stderr).not.toContain("Signature=");
});
