import { expect, it } from "vitest";
import { useOperator } from "../../../../fixtures/operator.ts";
import { keywords, TOTAL, usePolicies } from "../../policies.ts";
import { condition } from "../../../../../tools/stack/resources.ts";

const operator = useOperator({ cluster: { interval: "1s" } });
const policies = usePolicies(operator);

it("merges, then freezes mappings, says that nothing is left, and thaws once within budget", async () => {
  const { engine } = operator;
  const name = operator.uniqueName();
  await policies.createIndex(name, { settings: { [TOTAL]: 700 }, mappings: { properties: keywords(50) } });
  for (const id of [1, 2, 3]) await engine.put(`/${name}/_doc/${id}?refresh=true`, { f0: "a" });
  const addField = async (field) => (await engine.attempt("POST", `/${name}/_doc`, { [field]: 1 })).status;

  await policies.apply(name, { heap: { budget: "1KB", minAge: "0s", onExceeded: ["ForceMerge", "FreezeMappings"] } });
  const over = await policies.until(name, (policy) => policy.status.heap.frozen && condition(policy).status === "True");
  expect((await engine.get(`/${name}/_stats/segments`))._all.total.segments.count).toBe(1);
  expect(condition(over, "Compliant").status).toBe("False");
  expect(over.status.violations).toEqual([
    {
      rule: "heap.budget",
      actual: over.status.heap.estimateBytes,
      limit: 1024,
      message: expect.stringContaining(
        `Nothing is left to try. The mappings of 1 index are frozen. The costliest: ${name}`,
      ),
    },
  ]);
  expect(await addField("refused")).toBe(400);
  expect(await addField("f1")).toBe(201);

  await policies.change(name, { heap: { budget: "10MB" } });
  const within = await policies.until(name, (policy) => !policy.status.heap.frozen);
  expect(condition(within, "Compliant").status).toBe("True");
  expect((await policies.settingsOf(name))[TOTAL]).toBe("700");
  expect(await addField("welcome")).toBe(201);

  await expect(policies.change(name, { heap: { onExceeded: ["Shrink", "Shrink"] } })).rejects.toThrow(/at most once/);
});
