import { expect, it, onTestFinished } from "vitest";
import { startWriter } from "../../../tools/stack/live-writer.ts";
import { fileOf, pressCtrlC, request, useTerminal } from "../terminal.ts";

const terminal = useTerminal();

async function live(spec) {
  const it = terminal();
  const index = await it.index();
  const writer = startWriter(it.engine, { name: index, pace: 20 });
  onTestFinished(() => writer.stop());
  return { ...it, index, writer, file: fileOf(request("logs", { index, online: {}, cutover: "Replace", ...spec })) };
}

it("plans and runs an online remap, and the plan leaves nothing behind", async () => {
  const it = await live({ method: "Reindex", target: { mappings: { properties: { number: { type: "integer" } } } } });
  const { stdout } = await it.exits(0, ["plan", "--details", "-f", it.file]);
  expect(stdout).toMatch(/fields: 3 to 3[^]*Seeding[^]*CatchingUp/);
  expect(Object.keys(await it.indices())).toEqual([it.index]);

  await it.exits(0, ["run", "-f", it.file]);
  await it.writer.stop();
  expect(await it.writer.wrongIn(it.index)).toEqual([]);
  expect(Object.keys(await it.indices())).toEqual([`${it.index}-shrunk`]);
});

it("ends its pause and rolls back on Ctrl-C", async () => {
  const it = await live({});
  const before = await it.indices();
  const { code } = await pressCtrlC(
    await it.startUpTo(({ path }) => path.includes("/_clone/"), ["run", "-f", it.file]),
  );
  expect(code).not.toBe(0);
  expect(await it.indices()).toEqual(before);
});
