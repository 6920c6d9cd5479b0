import { expect, it } from "vitest";
import { kubectl } from "../../tools/stack/kubectl.ts";
import { condition } from "../../tools/stack/resources.ts";
import { waitFor } from "../../tools/stack/wait.ts";
import { useOperator } from "../fixtures/operator.ts";
import { BARE_KEYS } from "./bare-keys.ts";

const operator = useOperator();
const SWITCHES = BARE_KEYS.filter(({ isSwitch }) => isSwitch);

function send(command: string[], cases: { resource: object }[]) {
  const documents = cases.map(({ resource }) => JSON.stringify(resource));
  const args = [...command, "--namespace", operator.namespace, "--filename=-", "--output=name"];
  return kubectl(operator.access, args, documents.join("\n"));
}

it.each(["create", "apply --server-side"])("refuses each bare switch in kubectl %s", async (command) => {
  const refusals = await send([...command.split(" "), "--dry-run=server"], SWITCHES).catch(({ message }) => message);
  for (const { kind, resource } of SWITCHES)
    expect(refusals).toMatch(
      new RegExp(`${kind}\\S* "${resource.metadata.name}" is invalid:(?:(?!is invalid)[^])*nothing after it`),
    );
});

it("takes a bare key that switches nothing on as absent", async () => {
  const harmless = BARE_KEYS.filter(({ isSwitch }) => !isSwitch);
  const created = await send(["create", "--dry-run=server"], harmless);
  expect(created.trim().split("\n")).toHaveLength(harmless.length);
});

it("stalls a resource whose bare switch a client-side apply has dropped", async () => {
  const { kube, engineProxy, clusterSpec } = operator;
  const caseOf = (wanted) => structuredClone(SWITCHES.find(({ field }) => field === wanted));
  const [request, policy, cluster] = ["spec.online", "spec.shards.shrink", "spec.sidecars.tls"].map(caseOf);
  Object.assign(cluster.resource.spec.sidecars, clusterSpec.sidecars);
  await send(["apply"], [request, policy, cluster]);

  for (const [plural, { field, resource }] of [
    ["shrinkrequests", request],
    ["indexpolicies", policy],
    ["searchclusters", cluster],
  ]) {
    const stalled = await waitFor(`${field} to be reported`, async () =>
      condition(await kube.get(plural, resource.metadata.name), "Stalled"),
    );
    expect([stalled.reason, stalled.message]).toEqual(["BareKey", expect.stringContaining(field)]);
  }
  expect((await kube.get("shrinkrequests", request.resource.metadata.name)).status.phase).toBe("Failed");
  expect(engineProxy.requests.filter(({ method }) => method === "PUT")).toEqual([]);
});
