import { createInterface } from "node:readline";
import { expect, it, onTestFinished } from "vitest";
import { installDefinitions } from "../../../tools/stack/kubectl.ts";
import { startKubernetes } from "../../../tools/stack/kubernetes.ts";
import { startOperator, useOperator } from "../../fixtures/operator.ts";
import { waitFor } from "../../../tools/stack/wait.ts";
import { scenario } from "../../core/resize/scenario/scenario.ts";

const operator = useOperator();

const isWatch = ({ path, query }) => path.endsWith("/shrinkrequests") && query.has("watch");

async function ownOperator(options) {
  const own = await startOperator(options);
  onTestFinished(own.stop);
  return own;
}

it("goes on through answers of 429 and 500", async () => {
  const shrink = await scenario(operator);
  let calls = 0;
  operator.apiProxy.rule = (exchange) => {
    calls++;
    if (calls % 5 !== 0) return exchange.pass();
    return exchange.answer(calls % 10 === 0 ? 500 : 429, { kind: "Status", message: "busy" });
  };
  await (await shrink.apply({ cutover: "Replace" })).finish();
  expect(calls).toBeGreaterThan(20);
});

it("repeats no step when the watch delivers stale objects, and lists again when it expires", async () => {
  let watches = 0;
  operator.apiProxy.rule = async (exchange) => {
    if (!isWatch(exchange)) return exchange.pass();
    if (++watches === 1) return exchange.answer(200, { type: "ERROR", object: { kind: "Status", code: 410 } });
    const earlier = [];
    exchange.response.writeHead(200).flushHeaders();
    for await (const line of createInterface({ input: await exchange.forward() })) {
      earlier.push(line);
      exchange.response.write(`${[line, ...earlier.slice(-4, -1), earlier[0]].join("\n")}\n`);
    }
    exchange.response.end();
  };
  await operator.restartController();
  const shrink = await scenario(operator);
  await (await shrink.apply({ cutover: "Replace" })).finish();
  const changes = shrink.changes().map(({ path, body }) => path + body);
  expect(changes).toEqual([...new Set(changes)]);
  expect(watches).toBeGreaterThan(1);
});

it("goes on after a restart of the API server", async () => {
  const kubernetes = await startKubernetes();
  onTestFinished(kubernetes.stop);
  await installDefinitions(kubernetes.access);
  const own = await ownOperator({ kubernetes: kubernetes.access });
  const shrink = await scenario(own);
  shrink.at("CreateTarget", async () => {
    await shrink.until("the step to be seen", ({ status }) => status.step === "CreateTarget");
    // The controller is kept out until the test's own watch is back, so that the checker sees every status.
    own.apiProxy.rule = (exchange) => exchange.drop();
    await kubernetes.restartApiServer();
    await waitFor("the resources to be served", () => own.kube.get("shrinkrequests", shrink.prefix));
    await shrink.watchAgain();
    own.apiProxy.rule = (exchange) => exchange.pass();
  });
  await (await shrink.apply({ cutover: "Replace" })).finish("Succeeded", { timeoutMs: 150_000 });
});

async function silentWatch() {
  const own = await ownOperator({ controller: false });
  let watches = 0;
  own.apiProxy.rule = (exchange) =>
    isWatch(exchange) && ++watches === 1 ? exchange.response.writeHead(200).flushHeaders() : exchange.pass();
  await own.addController();
  await waitFor("the watch", () => watches === 1);
  await (await (await scenario(own)).apply({}, { write: false, read: false })).finish();
  expect(watches).toBeGreaterThan(1);
}

async function takeover(signal) {
  const own = await ownOperator({ controller: false });
  const leader = await own.addController({ elect: true });
  await leader.ready("the lead", () => leader.output().includes("Reconciling"));
  const standby = await own.addController({ elect: true });
  const shrink = await scenario(own);
  await shrink.at("UnblockTarget", async () => leader.signal(signal)).apply({ cutover: "Replace" });
  await shrink.until("the leader's last step", ({ status }) => status.step === "UnblockTarget");
  expect(standby.output()).not.toContain("Reconciling");
  await standby.ready("the takeover", () => standby.output().includes("Reconciling"), 30_000);
  await shrink.finish();
  return { own, leader };
}

async function pausedLeader() {
  const { own, leader } = await takeover("SIGSTOP");
  own.engineProxy.reset();
  own.apiProxy.reset();
  leader.signal("SIGCONT");
  expect(await leader.exited).toBe(1);
  expect(leader.output()).toContain("Lost the lease");
  expect(own.engineProxy.requests.filter(({ method }) => method !== "GET")).toEqual([]);
  expect(
    own.apiProxy.requests.filter(({ method, path }) => method !== "GET" && path.includes("shrinkrequests")),
  ).toEqual([]);
}

// Side by side, because each mostly waits for a lease or a deadline to run out.
it("survives a silent watch, a killed leader and one that is paused past its lease", async () => {
  await Promise.all([silentWatch(), takeover("SIGKILL"), pausedLeader()]);
});
