import { expect, it } from "vitest";
import { Scenario } from "../../../model/harness/scenario.ts";

async function noticesOf(spec, prepare = (resize): unknown => resize) {
  const resize = new Scenario({ shards: 2, documents: 2 });
  prepare(resize);
  const { plan, message } = await resize
    .apply({ ...spec, dryRun: true }, { write: false, read: false })
    .finish("Planned");
  for (const notice of plan.notices ?? []) expect(message).toContain(notice);
  return plan.notices ?? [];
}

const blocked = ({ cluster, index }) => cluster.putSettings(index, { "index.blocks.write": "true" });

it.each([
  [{ cutover: "Replace" }, [/deleting the index by its name stops working/]],
  [
    { cutover: "Retain" },
    [/a program that goes by that name reads old data, can't write, and deletes only that copy$/],
  ],
  [{ retainFor: "1d" }, [/reads old data.*After retainFor, the old name becomes an alias/]],
  [{ cutover: "KeepName" }, [/gets a new UUID, and a read by that exact name can fail for a moment/]],
  [{ cutover: "None" }, []],
])("tells what becomes of the name with %j", async (spec, expected) => {
  expect(await noticesOf(spec, blocked)).toEqual(expected.map((pattern) => expect.stringMatching(pattern)));
});

it.each([
  [{}, /may be in use: writes are refused while the index is copied/],
  [{ online: {} }, /may be in use: writes are refused in short pauses/],
])("tells the writers of a live index what they will meet with %j", async (spec, expected) => {
  expect(await noticesOf({ ...spec, cutover: "None" })).toEqual([expect.stringMatching(expected)]);
});
