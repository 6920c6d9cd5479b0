import { expect, it } from "vitest";
import { putDocument } from "../../../model/engine/documents.ts";
import { ModelController } from "../../../model/harness/controller.ts";
import { refuse } from "../../../model/harness/faults.ts";
import { Scenario } from "../../../model/harness/scenario.ts";

const REMAP = { method: "Reindex", target: { mappings: { properties: { kind: { type: "text" } } } } };
const NIGHTLY = { maintenanceWindow: { schedule: "0 22 * * *", duration: "1h" } };

/** A remap whose screening takes `passes` passes. The test counts the probes, and stops before the first change. */
function remap({ passes = 0, cluster = {} } = {}) {
  const shrink = new Scenario({}, new ModelController(cluster));
  const sent = { rehearseTarget: 0, tryMapping: 0, screenDocuments: 0 };
  shrink.controller.addRule(async ({ operation }, next) => {
    if (operation in sent) sent[operation]++;
    if (operation === "rehearseTarget") return { privateSettings: [] };
    if (operation === "tryMapping") return { fieldsBefore: 3, fieldsAfter: 3, tried: 20 };
    if (operation === "screenDocuments" && sent.screenDocuments <= passes) return { finished: false, seqNos: [] };
    return next();
  });
  shrink.apply(REMAP);
  const write = () => putDocument(shrink.cluster, shrink.index, shrink.cluster.newId("late"), { kind: "late" });
  const untilStart = () => shrink.until("the first step", ({ status }) => status.step);
  // The model can't reindex under another mapping, so the request is held at its first step.
  shrink.controller.addRule(refuse(({ operation }) => operation === "renewAttempt", "Busy", "Not now"));
  return { shrink, sent, write, untilStart };
}

it("tries a mapping once, however many passes the screening takes and whatever is written meanwhile", async () => {
  const { shrink, sent, write, untilStart } = remap({ passes: 20 });
  shrink.controller.addRule((exchange, next) => {
    if (exchange.operation === "inspectIndices") write();
    return next();
  });
  const { status } = await untilStart();
  expect(sent).toEqual({ rehearseTarget: 1, tryMapping: 1, screenDocuments: 21 });
  expect(status.plan.mapping).toEqual({ fieldsBefore: 3, fieldsAfter: 3, triedDocuments: 20 });
});

it.each([
  ["a setting", ({ cluster, index }) => cluster.putSettings(index, { "index.refresh_interval": "7s" })],
  ["the mapping", ({ cluster, index }) => cluster.index(index).putMapping({ properties: { more: { type: "long" } } })],
  ["an alias", ({ cluster, index }) => cluster.changeAliases([{ add: { index, alias: `${index}-more` } }])],
])("asks again once %s of the source has changed", async (_, change) => {
  const { shrink, sent, untilStart } = remap({ passes: 5 });
  await shrink.waitsFor("Screening");
  change(shrink);
  shrink.cluster.settle();
  await untilStart();
  expect(sent).toMatchObject({ rehearseTarget: 2, tryMapping: 2 });
});

it("asks again after a restart, which loses the answers", async () => {
  const { shrink, sent, untilStart } = remap({ passes: 5 });
  await shrink.waitsFor("Screening");
  shrink.controller.restart();
  await untilStart();
  expect(sent).toMatchObject({ rehearseTarget: 2, tryMapping: 2 });
});

it.each([
  ["no write", 0, 1],
  ["a write", 1, 2],
])("after a wait in the queue with %s, simulates again and tries the mapping as needed", async (_, writes, trials) => {
  const { shrink, sent, write, untilStart } = remap({ passes: 5, cluster: NIGHTLY });
  await shrink.waitsFor("OutsideWindow");
  expect(sent).toEqual({ rehearseTarget: 1, tryMapping: 1, screenDocuments: 0 });
  for (let count = 0; count < writes; count++) write();
  await untilStart();
  expect(sent).toEqual({ rehearseTarget: 2, tryMapping: trials, screenDocuments: 6 });
});

it("keeps the earlier answers while a later probe fails", async () => {
  const { shrink, sent, untilStart } = remap();
  const mend = shrink.controller.addRule(refuse(({ operation }) => operation === "screenDocuments", "Busy", "Later"));
  for (let pass = 0; pass < 3; pass++) await shrink.controller.runNextPass();
  expect(sent.screenDocuments).toBe(3);
  mend();
  await untilStart();
  expect(sent).toMatchObject({ rehearseTarget: 1, tryMapping: 1 });
});
