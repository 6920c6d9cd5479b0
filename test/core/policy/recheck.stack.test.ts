import { expect, it } from "vitest";
import { changesSettingsOf } from "../resize/scenario/calls.ts";
import { changesEngine } from "../../../tools/stack/fault-proxy.ts";
import { useOperator } from "../../fixtures/operator.ts";
import { waitFor } from "../../../tools/stack/wait.ts";
import { usePolicies } from "./policies.ts";

const operator = useOperator({ cluster: { interval: "1s" } });
const { apply, sweeps, createIndex, addDocuments, eventsOf, settingsOf } = usePolicies(operator);

const setWindow = (maintenanceWindow) => operator.kube.patch("searchclusters", "main", { spec: { maintenanceWindow } });
const makeWriteIndex = (index: string) =>
  operator.engine.post("/_aliases", { actions: [{ add: { index, alias: `w-${index}`, is_write_index: true } }] });

async function fileFor(name: string) {
  await createIndex(name, { settings: { number_of_shards: 2 } });
  await addDocuments(name, 10);
  await apply(name, { shards: { shrink: { minAge: "0s", cutover: "Replace" } } });
}

async function expectWithdrawn(name: string, cause: string) {
  const withdrawal = async () => (await eventsOf(name)).find(({ message }) => message.startsWith("Withdraw"));
  expect((await waitFor("the withdrawal", withdrawal)).message).toContain(cause);
  await sweeps(1);
  expect(await operator.kube.list("shrinkrequests")).toEqual([]);
  expect(operator.engineProxy.requests.filter(({ path }) => path.includes("_block"))).toEqual([]);
  expect(Object.keys(await settingsOf(name)).join()).not.toContain("require");
}

it("withdraws a request whose index became a write index while it waited", async () => {
  const name = operator.uniqueName();
  await setWindow({ schedule: "0 0 29 2 *", duration: "1s" });
  await fileFor(name);
  await waitFor("the request to wait", async () => (await operator.kube.list("shrinkrequests"))[0]?.status?.plan);
  await makeWriteIndex(name);
  await setWindow(null);
  await expectWithdrawn(name, `${name} is a write index`);
  expect(operator.engineProxy.requests.filter(changesEngine)).toEqual([]);
  expect(operator.apiProxy.requests.find(({ method }) => method === "DELETE").body).toContain("preconditions");
});

it.for([
  ["takes a write", (name) => addDocuments(name, 1).then(() => makeWriteIndex(name)), "has taken a write"],
  ["becomes a write index", makeWriteIndex, "has become the write index"],
])("withdraws a request whose index %s while its shards gather", async ([, wake, cause]) => {
  const name = operator.uniqueName();
  let woken;
  operator.engineProxy.rule = async (exchange) => {
    if (changesSettingsOf(name, exchange)) await (woken ??= wake(name));
    await exchange.pass();
  };
  await fileFor(name);
  await expectWithdrawn(name, cause);
});
