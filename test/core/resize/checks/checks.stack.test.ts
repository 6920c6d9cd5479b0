import { expect, it } from "vitest";
import { useOperator } from "../../../fixtures/operator.ts";
import { scenario, withClusterSettings } from "../scenario/scenario.ts";

const operator = useOperator();

it.each([
  ["TargetAccepted", "unknown setting [index.codex]", () => ({ target: { settings: { "index.codex": "small" } } })],
  [
    "TargetAccepted",
    "unknown query [nonsense]",
    ({ prefix }) => ({ target: { aliases: { [`${prefix}bad`]: { filter: { nonsense: {} } } } } }),
  ],
])("fails the check %s before any change: %s", async (check, cause, spec) => {
  const shrink = await scenario(operator, { shards: 2, replicas: 0, documents: 10 });
  const { reason, message, plan } = await (await shrink.apply(spec(shrink))).finish("Failed");
  expect(reason).toBe(check);
  expect(message).toContain(cause);
  expect(plan.checks).toContainEqual({ name: check, result: "Failed", message });
  expect(shrink.changes()).toEqual([]);
});

it("holds the request at the check DiskRoom until it passes", async () => {
  const shrink = await scenario(operator, { shards: 2, documents: 10 });
  const lift = await withClusterSettings(operator, {
    "cluster.routing.allocation.disk.watermark.low": "1pb",
    "cluster.routing.allocation.disk.watermark.high": "200mb",
    "cluster.routing.allocation.disk.watermark.flood_stage": "100mb",
  });
  await shrink.apply({ dryRun: true });
  expect((await shrink.waitsFor("DiskRoom")).message).toContain("under the disk watermarks");
  expect(shrink.latest().status.phase).toBe("Pending");
  await lift();
  await shrink.finish("Planned");
});

it("rolls back, with the engine's reason, when it refuses a setting that it would not let us try", async () => {
  const shrink = await scenario(operator, { shards: 2 });
  operator.engineProxy.rule = (exchange) =>
    exchange.path.endsWith("/_simulate")
      ? exchange.answer(403, { error: { type: "security_exception", reason: "no permissions" } })
      : exchange.pass();
  const { message } = await (await shrink.apply({ target: { settings: { "index.codex": "small" } } })).finish("Failed");
  expect(message).toMatch(/refused step CreateTarget: unknown setting \[index.codex\]/);
});
