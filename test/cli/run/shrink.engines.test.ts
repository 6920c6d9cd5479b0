import { expect, it } from "vitest";
import { countOf } from "../../core/resize/scenario/engine-state.ts";
import { checkStatusRules } from "../../fixtures/status-rules.ts";
import { fileOf, request, useTerminal } from "../terminal.ts";

const terminal = useTerminal();

it("shrinks an index, and changes nothing when it is run again", async () => {
  const it = terminal();
  const index = await it.index("logs", { shards: 4, replicas: 1 });
  const args = ["run", "-f", fileOf(request("logs", { index, cutover: "Replace" })), "-o", "json"];
  const { items, stderr } = await it.exits(0, args);

  checkStatusRules(items[0]);
  expect(items).toMatchObject([{ status: { phase: "Succeeded", sourceState: "Deleted" } }]);
  expect([...new Set([...stderr.matchAll(/^logs: (\w+):/gm)].map(([, phase]) => phase))]).toEqual([
    "Pending",
    "Relocating",
    "ReadOnly",
    "Shrinking",
    "Verifying",
    "CuttingOver",
    "Succeeded",
  ]);
  expect(stderr).not.toContain("\x1b");
  const indices = await it.indices();
  expect(Object.keys(indices)).toEqual([`${index}-shrunk`]);
  expect(indices[`${index}-shrunk`].settings["index.number_of_shards"]).toBe("1");
  expect([await countOf(it.engine, index), await countOf(it.engine, `${index}.all`)]).toEqual([120, 120]);

  it.proxy.reset();
  expect((await it.exits(0, args)).items).toEqual(items);
  expect(it.changes()).toEqual([]);
});
