import { expect, it, onTestFinished } from "vitest";
import { useOperator } from "../../../fixtures/operator.ts";
import { countOf } from "../scenario/engine-state.ts";
import { withhold } from "../scenario/intercept.ts";
import { startNameReaders } from "../scenario/name-reader.ts";
import { scenario } from "../scenario/scenario.ts";

const operator = useOperator();
const KEEP = { cutover: "KeepName" };

/** Writes by the name without a pause, and gives how each write was answered, by id. */
function startEagerWriter(name: string) {
  const answers = new Map<string, number>();
  let running = true;
  async function writeOn() {
    for (let turn = 0; running; turn++) {
      const { status } = await operator.engine.attempt("PUT", `/${name}/_doc/eager-${turn}`, { kind: "eager" });
      answers.set(`eager-${turn}`, status);
    }
  }
  const writing = writeOn();
  const stop = () => ((running = false), writing.then(() => answers));
  onTestFinished(stop);
  return { stop };
}

it("loses no write by the name, and gives no reader by the name a part without an error", async () => {
  const resize = await scenario(operator, { shards: 4 });
  const writer = startEagerWriter(resize.index);
  const readers = startNameReaders(operator.engine, resize.index, resize.seeded, { paceMs: () => 5 });
  onTestFinished(readers.stop);
  await resize.apply({ ...KEEP, shards: 2 });
  await resize.until("the end", ({ status }) => status.completionTime);
  const [answers, read] = await Promise.all([writer.stop(), readers.stop()]);
  await resize.finish();

  const statuses = [...answers.values()];
  expect(statuses).toContain(403);
  const acknowledged = statuses.filter((status) => status === 201).length;
  expect(await countOf(operator.engine, resize.index, { term: { kind: "eager" } })).toBe(acknowledged);
  expect(read.quietParts).toEqual([]);
  expect(read.wholeAnswers).toBeGreaterThan(0);
});

it("refuses a write that finds the name free although a template would take it, and tries again", async () => {
  const { engine } = operator;
  const resize = await scenario(operator, { shards: 2, replicas: 0 });
  const template = {
    index_patterns: [`${resize.prefix}-*`],
    priority: 500,
    template: { aliases: { [resize.alias]: {} } },
  };
  await engine.put(`/_index_template/${resize.prefix}`, template);
  onTestFinished(() => engine.delete(`/_index_template/${resize.prefix}`));
  const cloning = withhold(operator, ({ path }) => path.endsWith(`/_clone/${resize.index}`));
  await resize.apply(KEEP);
  const clone = await cloning;
  await expect
    .poll(async () => (await engine.attempt("HEAD", `/${resize.index}`)).status, { timeout: 30_000 })
    .toBe(404);
  expect((await engine.attempt("PUT", `/${resize.index}/_doc/stray`, { kind: "stray" })).status).toBe(403);
  await clone.pass();
  expect((await resize.finish()).cloneBack.tries).toBe(2);
});
