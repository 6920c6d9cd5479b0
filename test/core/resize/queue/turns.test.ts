import { expect, it } from "vitest";
import { condition } from "../../../../tools/stack/resources.ts";
import { Killed, ModelController } from "../../../model/harness/controller.ts";
import { Scenario } from "../../../model/harness/scenario.ts";
import { expectStartOrder } from "./start-order.ts";

const SMALL = { shards: 2, replicas: 0, documents: 10 };

it("starts when the window opens, in order of arrival, within the limit and one to a node, across a restart", async () => {
  const maintenanceWindow = { schedule: "0 22 * * *", duration: "1h" };
  const controller = new ModelController({ maxConcurrentShrinks: 2, maintenanceWindow });
  controller.exchangeMs = 500;
  // Their names are in the opposite order to their arrival.
  const shrinks = Array.from({ length: 4 }, () => new Scenario(SMALL, controller));
  shrinks.sort((a, b) => (a.prefix < b.prefix ? 1 : -1));
  for (const [position, node] of ["node-0", "node-0", "node-1", "node-2"].entries()) {
    shrinks[position].apply({ node: { names: [node] } });
    expect((await shrinks[position].waitsFor("OutsideWindow")).message).toMatch(/opens at 2026-01-01T22:00/);
  }
  expect(shrinks.flatMap((shrink) => shrink.changes)).toEqual([]);

  shrinks[0].at("CreateTarget", () => Promise.reject(new Killed()));
  for (const shrink of shrinks) expect((await shrink.finish()).startTime).toMatch(/^2026-01-01T22:0/);

  expectStartOrder(shrinks);
});

it.each([
  ["index", "Exclusive", (shrink) => ({ index: shrink.index, target: { name: `${shrink.prefix}-other` } })],
  ["target", "TargetFree", (shrink, other) => ({ index: other.index, target: { name: shrink.target } })],
])("makes a second request for the same %s wait, and then refuses it", async (_, finalReason, spec) => {
  const shrink = new Scenario(SMALL);
  const other = new Scenario(SMALL, shrink.controller);
  shrink.controller.exchangeMs = 500;
  shrink.at("Gather", () => other.apply(spec(shrink, other)));
  await shrink.apply().finish();
  expect(other.history.map((request) => condition(request)?.message)).toContain(
    `ShrinkRequest ${shrink.prefix} is working on the same index or target`,
  );
  expect((await other.finish("Failed")).reason).toBe(finalReason);
});
