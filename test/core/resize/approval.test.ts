import { describe, expect, it } from "vitest";
import { condition } from "../../../tools/stack/resources.ts";
import { ModelController } from "../../model/harness/controller.ts";
import { FAULTS, strikeEachChange } from "../../model/harness/faults.ts";
import { Scenario } from "../../model/harness/scenario.ts";
import { SOME_KINDS } from "./kinds-of-request.ts";

const SMALL = { shards: 2, replicas: 0, documents: 8 };
const MANUAL = { switch: "Manual" };
const TRANSFERS = [{}, { online: {} }];

const readyToSwitch = (resize: Scenario) =>
  resize.until("ReadyToSwitch", (request) => request === resize.latest && condition(request, "ReadyToSwitch"));

async function letTimePass(resize: Scenario, milliseconds: number) {
  const { controller } = resize;
  const end = controller.clock.now() + milliseconds;
  while (controller.clock.now() < end) expect(await controller.runNextPass()).toBe(true);
}

describe.each(SOME_KINDS)("$name", ({ spec }) => {
  it("waits with a verified target, and switches once it is approved", async () => {
    const resize = new Scenario(SMALL).apply({ ...spec, ...MANUAL });
    await readyToSwitch(resize);
    await letTimePass(resize, 20_000);
    const { status } = resize.latest;
    expect(status).toMatchObject({ phase: "AwaitingApproval", verification: { passed: true } });
    expect(status.switchTime).toBeUndefined();
    expect(resize.cluster.index(resize.alias).name).toBe(resize.index);

    resize.change({ switch: "Automatic" });
    await resize.finish();
    expect(condition(resize.latest, "ReadyToSwitch")).toBeUndefined();
  });

  it("rolls back when it is cancelled while it waits", async () => {
    const resize = new Scenario(SMALL).apply({ ...spec, ...MANUAL });
    await readyToSwitch(resize);
    resize.change({ cancel: true });
    await resize.finish("Cancelled");
  });
});

describe.each(TRANSFERS)("with %j", (transfer) => {
  it("names the target, shows how to query it, and says what becomes of writes", async () => {
    const resize = new Scenario(SMALL).apply({ ...transfer, ...MANUAL });
    const { status, message } = condition(await readyToSwitch(resize), "ReadyToSwitch");
    expect(status).toBe("True");
    expect(message).toContain(`GET /${resize.target}/_search`);
    expect(message).toContain(`kubectl shardwright switch ${resize.prefix} -n default`);
    expect(message).toContain(transfer.online ? "is kept up to date" : "Writes stay blocked");
    await letTimePass(resize, 10_000);
    expect(condition(resize.latest).message).toBe(message);
  });

  it("does not count the wait towards its timeout, and counts what follows", async () => {
    const resize = new Scenario(SMALL).apply({ ...transfer, ...MANUAL, timeout: "1m" }, { write: false });
    await readyToSwitch(resize);
    await letTimePass(resize, 300_000);
    resize.at("HideSources", () => resize.controller.clock.advance(30_000));
    resize.at(transfer.online ? "PauseAndSwitch" : "UnblockTarget", () => resize.controller.clock.advance(31_000));
    resize.change({ switch: "Automatic" });
    expect(await resize.finish("Failed")).toMatchObject({ reason: "TimedOut" });
    expect(resize.history.map(({ status }) => status?.step)).toContain(
      transfer.online ? "PauseAndSwitch" : "UnblockTarget",
    );
  });

  it("writes no status while nothing changes", async () => {
    const resize = new Scenario(SMALL).apply({ ...transfer, ...MANUAL }, { write: false });
    await readyToSwitch(resize);
    await letTimePass(resize, 10_000);
    const versions = resize.history.length;
    await letTimePass(resize, 120_000);
    expect(resize.history).toHaveLength(versions);
  });

  it.each(["Verify", "HideSources", transfer.online ? "PauseAndSwitch" : "Switch"])(
    "still waits if it is made Manual at %s, with its source visible and its target hidden",
    async (step) => {
      const resize = new Scenario(SMALL);
      resize.at(step, () => resize.change(MANUAL)).apply(transfer);
      await readyToSwitch(resize);
      await letTimePass(resize, 10_000);
      expect(resize.cluster.index(resize.index).isOn("index.hidden")).toBe(false);
      expect(resize.cluster.index(resize.target).isOn("index.hidden")).toBe(true);
      expect(resize.cluster.index(resize.target).isOn("index.blocks.write")).toBe(!transfer.online);
      resize.change({ switch: "Automatic" });
      await resize.finish();
    },
  );

  it.each(Object.entries(FAULTS))(
    "waits and switches with %s at every call and every stored status",
    async (_, fault) => {
      const resize = new Scenario(SMALL);
      resize.controller.addRule(strikeEachChange(fault));
      await readyToSwitch(resize.apply({ ...transfer, ...MANUAL }));
      await letTimePass(resize, 10_000);
      resize.change({ switch: "Automatic" });
      await resize.finish();
    },
  );
});

it("keeps the target of an online request up to date meanwhile", async () => {
  const resize = new Scenario(SMALL).apply({ online: {}, ...MANUAL });
  await readyToSwitch(resize);
  resize.traffic.write(41);
  const [latest] = [...resize.traffic.acknowledged].findLast(([, number]) => number !== undefined);
  expect(resize.cluster.index(resize.target).find(latest)).toBeUndefined();
  await letTimePass(resize, 5000);
  expect(resize.cluster.index(resize.target).find(latest)).toBeDefined();
});

it("leaves its slot to the next request while it waits", async () => {
  const controller = new ModelController({ maxConcurrentShrinks: 1 });
  const waiting = new Scenario(SMALL, controller).apply(MANUAL);
  await new Scenario(SMALL, controller).apply().finish();
  expect(waiting.latest.status.phase).toBe("AwaitingApproval");
});
