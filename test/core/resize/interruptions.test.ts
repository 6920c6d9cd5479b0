import { describe, expect, it } from "vitest";
import { changeNumber, FAULTS, refuse, strikeEachChange } from "../../model/harness/faults.ts";
import { Scenario } from "../../model/harness/scenario.ts";
import { IS_THOROUGH, KINDS_OF_REQUEST, SOME_KINDS } from "./kinds-of-request.ts";

const SMALL = { shards: 2, replicas: 0, documents: 8 };
const isSwitch = ({ operation }) => ["switchAliases", "pauseAndSwitch", "waitAndSwitch"].includes(operation);

describe.each(Object.entries(FAULTS))("with %s at every call and every stored status", (_, fault) => {
  it.each(KINDS_OF_REQUEST)("$name succeeds", async ({ spec }) => {
    const resize = new Scenario(SMALL);
    const striking = strikeEachChange(fault);
    resize.controller.addRule(striking);
    expect((await resize.apply(spec).finish()).restarts).toBeUndefined();
    expect(striking.struck.size).toBeGreaterThan(20);
  });

  it.each(SOME_KINDS)("$name rolls back from a switch that the engine refuses", async ({ spec }) => {
    const resize = new Scenario(SMALL);
    resize.controller.addRule(strikeEachChange(fault));
    resize.controller.addRule(refuse(isSwitch, "Rejected", "unknown query [nonsense]"));
    const { reason, message } = await resize.apply(spec).finish("Failed");
    expect(reason).toBe("Rejected");
    expect(message).toMatch(/unknown query.*Every change was undone/);
    // With a seed from a snapshot, the refused call would have been the first to block anything.
    expect(message.includes("Writes were refused for ")).toBe(spec.online?.repository === undefined);
  });
});

async function countChanges(spec) {
  const resize = new Scenario(SMALL);
  await resize.apply(spec).finish();
  return resize.changes.length + resize.history.length - 1;
}

describe.runIf(IS_THOROUGH).each(Object.entries(FAULTS))("with %s at any one call or stored status", (_, fault) => {
  it.each(KINDS_OF_REQUEST)("$name succeeds", { timeout: 600_000 }, async ({ spec }) => {
    const count = await countChanges(spec);
    for (let number = 0; number < count; number++)
      await new Scenario(SMALL).strike(changeNumber(number), fault).apply(spec).finish();
  });
});
