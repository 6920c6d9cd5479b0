import { expect, it } from "vitest";
import { useOperator } from "../../fixtures/operator.ts";
import { shardwright } from "../../../tools/stack/shardwright.ts";
import { waitFor } from "../../../tools/stack/wait.ts";

const operator = useOperator({ controller: false, cluster: { interval: "1s" } });
const get = async ({ url }, path) => fetch(`${url}${path}`);
const leads = async (controller) => /^shardwright_leader 1$/m.test(await controller.metrics());

it("stops gracefully and gives up its lease, and logs in JSON", async () => {
  const leader = await operator.addController({ elect: true });
  await waitFor("the lead", () => leads(leader));
  const standby = await operator.addController({ elect: true });
  expect(await leads(standby)).toBe(false);
  expect([(await get(standby, "/healthz")).status, (await get(standby, "/readyz")).status]).toEqual([200, 200]);

  expect(await leader.stop("SIGTERM")).toBe(0);
  const renewals = operator.apiProxy.requests.filter(
    ({ method, path }) => method === "PUT" && path.includes("/leases/"),
  );
  expect(renewals.filter(({ body }) => !JSON.parse(body).spec.holderIdentity)).toHaveLength(1);
  await waitFor("the standby to lead", () => leads(standby));
  expect((await operator.kube.get("leases", "shardwright")).spec.leaseTransitions).toBe(1);
  expect(
    leader
      .output()
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line).msg),
  ).toContain("Stopped");
  await standby.stop();
});

it("is not ready, and does not spin, while the API server fails; then recovers", async () => {
  operator.apiProxy.rule = (exchange) => exchange.answer(429, {}, { "retry-after": "1" });
  const controller = await operator.addController();
  const lists = () => operator.apiProxy.requests.filter(({ path }) => path.endsWith("/searchclusters"));
  await waitFor("a second try", () => lists().length > 1);
  expect(lists()[1].at - lists()[0].at, "it waits as long as it was told to").toBeGreaterThan(990);
  expect((await get(controller, "/readyz")).status).toBe(503);
  operator.apiProxy.reset();
  await waitFor("readiness", async () => (await get(controller, "/readyz")).ok);
  await controller.stop();
});

it("says what is missing when no cluster is configured", async () => {
  const controller = shardwright(["controller", "--host=127.0.0.1", "--metrics-port=0"]);
  expect(await controller.exited).toBe(1);
  expect(controller.output()).toContain("Set KUBECONFIG");
});
