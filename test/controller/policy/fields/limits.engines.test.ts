import { expect, it } from "vitest";
import { useOperator } from "../../../stack/operator.ts";
import { keywords, TOTAL, usePolicies } from "../policies.ts";

const operator = useOperator({ cluster: { interval: "1s" } });
const { apply, until, createIndex, settingsOf } = usePolicies(operator);

it("sets the limit, and freezes an index that is over it", async () => {
  const name = operator.uniqueName();
  await createIndex(`${name}-a.1`, { aliases: { [`${name}-w`]: { is_write_index: true } } });
  await createIndex(`${name}-b`, { mappings: { properties: keywords(12) } });
  await operator.engine.post(`/${name}-b/_close`);
  await apply(name, { fields: { total: 10 } });
  const { status } = await until(name);
  expect(status).toMatchObject({ matched: 2, violations: [{ index: `${name}-b`, actual: 12, limit: 10 }] });
  expect((await settingsOf(`${name}-a.1`))[TOTAL]).toBe("10");
  expect((await settingsOf(`${name}-b`))[TOTAL]).toBe("12");
});
