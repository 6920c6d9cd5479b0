import { expect, it, onTestFinished } from "vitest";
import { attemptAliasOf } from "../../../engine-sidecar/contract/attempt.ts";
import { useOperator } from "../../fixtures/operator.ts";
import { waitFor } from "../../../tools/stack/wait.ts";
import { indicesUnder } from "./scenario/engine-state.ts";
import { scenario } from "./scenario/scenario.ts";
import { condition } from "../../../tools/stack/resources.ts";

const operator = useOperator();
const SMALL = { shards: 2, documents: 20 };

const setBlock = (index, block, value) =>
  operator.engine.put(`/${index}/_settings`, { [`index.blocks.${block}`]: value });
const isBlocked = async (shrink) =>
  "index.blocks.write" in (await indicesUnder(operator.engine, shrink.prefix))[shrink.index].settings;
const refusal = (status, type) => ({ status, error: { type, reason: `a lasting ${type}` } });

it.each([
  ["read_only_allow_delete", "Verify"],
  ["read_only_allow_delete", "Switch"],
  ["read_only", "Verify"],
  ["metadata", "Verify"],
])("rolls back although the target has %s at %s", async (block, step) => {
  const shrink = await scenario(operator, SMALL);
  shrink.at(step, async () => {
    await setBlock(shrink.target, block, true);
    await shrink.change({ cancel: true });
  });
  await shrink.apply({ cutover: "Replace" });
  const { status } = await shrink.until("a rollback", (request) => request.status.abort);
  expect((await shrink.finish(status.abort.endsIn)).message).toContain("Every change was undone");
});

it.each([
  [403, "security_exception"],
  [500, "illegal_state_exception"],
])("gives the source back while every change to the target fails with %i", async (status, type) => {
  const shrink = await scenario(operator, SMALL);
  shrink.at("Verify", async () => {
    operator.engineProxy.rule = (exchange) =>
      exchange.path === "/_aliases" && exchange.body.includes(shrink.target)
        ? exchange.answer(status, refusal(status, type))
        : exchange.pass();
    await shrink.change({ cancel: true });
  });
  await shrink.apply();
  await shrink.until("the failure", (request) => condition(request).message.includes(type));
  const source = (await indicesUnder(operator.engine, shrink.prefix))[shrink.index];
  // The deletion of the target is still to be checked against this hidden alias.
  const {
    metadata,
    status: { attempt },
  } = shrink.latest();
  const aliases = {
    ...shrink.before[shrink.index].aliases,
    [attemptAliasOf(shrink.index, metadata.uid.slice(0, 8), attempt)]: { is_hidden: true },
  };
  expect(source).toEqual({ ...shrink.before[shrink.index], aliases });
  operator.engineProxy.rule = (exchange) => exchange.pass();
  await shrink.finish("Cancelled");
});

it("frees the target's disk while a full disk keeps the source from being changed", async () => {
  const shrink = await scenario(operator, SMALL);
  onTestFinished(() => setBlock(shrink.index, "read_only_allow_delete", null));
  shrink.at("Verify", async () => {
    await setBlock(shrink.index, "read_only_allow_delete", true);
    await shrink.change({ cancel: true });
  });
  await shrink.apply();
  await shrink.until("the failure", (request) => /flood-stage/.test(condition(request).message));
  await waitFor(
    "the target to go",
    async () => !(shrink.target in (await indicesUnder(operator.engine, shrink.prefix))),
  );
  await setBlock(shrink.index, "read_only_allow_delete", null);
  await shrink.finish("Cancelled");
});

it("gives a source that was only copied back before it shows the copy", async () => {
  const shrink = await scenario(operator, SMALL);
  operator.engineProxy.rule = (exchange) =>
    exchange.body === '{"index.hidden":null}' ? exchange.answer(503, refusal(503, "overload")) : exchange.pass();
  await shrink.apply({ cutover: "None" });
  await shrink.until("the failure", (request) => condition(request).message.includes("overload"));
  expect(await isBlocked(shrink)).toBe(false);
  operator.engineProxy.rule = (exchange) => exchange.pass();
  await shrink.finish();
});

it("rolls back at once when the engine refuses a search as it would again", async () => {
  const shrink = await scenario(operator, SMALL);
  operator.engineProxy.rule = (exchange) =>
    exchange.body.includes("random_score")
      ? exchange.answer(400, refusal(400, "search_phase_execution_exception"))
      : exchange.pass();
  expect((await (await shrink.apply()).finish("Failed")).reason).toBe("Rejected");
});

it("rolls back when one call keeps failing while the engine answers the others", async () => {
  const shrink = await scenario(operator, SMALL);
  operator.engineProxy.rule = (exchange) => (exchange.path.endsWith("/_mget") ? exchange.drop() : exchange.pass());
  // As if the first failure had been long ago, which spares the test a minute.
  operator.apiProxy.rule = (exchange) => {
    exchange.body = exchange.body.replace(/"firstTime":"\d{4}/, '"firstTime":"2020');
    return exchange.pass();
  };
  const { reason, message } = await (await shrink.apply()).finish("Failed");
  expect(reason).toBe("KeepsFailing");
  expect(message).toMatch(/^Step Verify failed \d+ times without getting further: No answer from the engine/);
});
