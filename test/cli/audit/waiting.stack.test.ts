import { expect, it, onTestFinished } from "vitest";
import { parseAllDocuments } from "yaml";
import { startWriter } from "../../../tools/stack/live-writer.ts";
import { addRepository } from "../../core/resize/scenario/snapshots.ts";
import { useTerminal } from "../terminal.ts";

const terminal = useTerminal();

it("shrinks a live index behind an alias without --allow pauses, and refuses none of its writes", async () => {
  const it = terminal();
  const index = await it.index("orders");
  const read = await it.index("read");
  await it.engine.get(`/${read}/_doc/seed-1`);
  await addRepository(it, it.prefix);
  const writer = startWriter(it.engine, { name: `${index}.all`, pace: 20 });
  onTestFinished(() => writer.stop());

  const audit = ["audit", "--index", `${it.prefix}-*`, "--allow=renaming", "-o", "manifests"];
  const { stdout } = await it.exits(1, audit);
  expect(parseAllDocuments(stdout).map((document) => document.toJS().spec)).toMatchObject([
    { index, online: { repository: it.prefix, writes: "Wait" } },
  ]);
  expect(stdout).not.toContain("could not all be run");
  expect(it.changes()).toEqual([]);

  await it.exits(0, ["run", "-f", "-"], {}, stdout);
  await writer.stop();
  expect(await it.engine.get(`/_cat/indices/${index}?format=json&h=pri`)).toEqual([{ pri: "1" }]);
  expect([writer.refusals, await writer.wrongIn(index)]).toEqual([0, []]);
});
