import { join } from "node:path";
import { expect, it } from "vitest";
import { countOf } from "../../core/resize/scenario/engine-state.ts";
import { fileOf, request, useTerminal } from "../terminal.ts";

const terminal = useTerminal();
const run = (name, spec, ...more) => ["run", "-f", fileOf(request(name, { method: "Clone", ...spec })), ...more];

it("deletes a kept source whose target another run has replaced, and gives its name to the index in use", async () => {
  const it = terminal();
  const index = await it.index("twice-v1", { shards: 1, documents: 10 });
  await it.exits(0, run("first", { index }));
  await it.exits(0, run("second", { index: `${index}.all`, cutover: "Replace" }, "--journal", join(it.home, "other")));
  await it.engine.put(`/${index}.all/_doc/later`, { kind: "later" });

  await it.exits(0, run("first", { index, retainFor: "0s" }));
  expect(Object.keys(await it.indices())).toEqual([`${index}-shrunk-shrunk`]);
  expect([await countOf(it.engine, index), await countOf(it.engine, `${it.prefix}-twice*`)]).toEqual([11, 11]);
});

it("does not repeat a request that kept its name, after a later one has resized the index again", async () => {
  const it = terminal();
  const index = await it.index("twice", { shards: 1, documents: 10 });
  for (const name of ["first", "second"]) await it.exits(0, run(name, { index, cutover: "KeepName" }));
  const before = await it.indices();
  await it.exits(0, run("first", { index, cutover: "KeepName" }));
  expect(await it.indices()).toEqual(before);
});
