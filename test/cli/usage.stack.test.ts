import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { PROJECT_ROOT } from "../../tools/stack/project.ts";
import { fileOf, request, useTerminal } from "./terminal.ts";

const terminal = useTerminal();
const GOOD = request("logs", { index: "logs" });

it.each([
  [() => ["plan"], "--filename <path>' not specified"],
  [() => ["plan", "-f", fileOf(GOOD), "-o", "xml"], "Allowed choices are text, json, yaml"],
  [() => ["run", "-f", fileOf(GOOD), "--retry-for", "5"], "--retry-for must be a duration"],
  [
    () => ["run", "-f", fileOf(GOOD), "-f", fileOf(request("b", { index: "b", "\x1b[2J": 1 }))],
    ':8: spec["\\u001b[2J"]',
  ],
  [() => ["audit", "--index", "a,b"], "--index: must have"],
])("exits with 2 before it asks the engine anything (%#)", async (args, message) => {
  const it = terminal();
  const { stdout, stderr } = await it.exits(2, args());
  expect(stderr).toContain(message);
  expect(stderr).not.toContain("\x1b");
  expect(stdout).toBe("");
  expect(it.proxy.requests).toEqual([]);
});

it("exits with 1 at once, in one line, when the engine does not answer", async () => {
  const it = terminal();
  it.proxy.rule = (exchange) => exchange.drop();
  for (const args of [["run", "-f", fileOf(GOOD)], ["audit"]])
    expect((await it.exits(1, args)).stderr).toMatch(/^error: No answer from the engine at 127.0.0.1:\d+ \(\w+\)\n$/);
});

it("has every flag of every command in the manual", async () => {
  const it = terminal();
  const manual = readFileSync(join(PROJECT_ROOT, "docs/command-line.md"), "utf8");
  const commands = [...(await it.exits(0, ["--help"])).stdout.matchAll(/^ {2}(?!help)([a-z]+) /gm)].map(
    ([, name]) => name,
  );
  expect(commands).toEqual(["crds", "controller", "sidecar", "plan", "run", "audit"]);
  for (const command of commands) {
    const flags = (await it.exits(0, [command, "--help"])).stdout.match(/--[a-z-]+/g);
    expect(
      flags.filter((flag) => !manual.includes(flag)),
      command,
    ).toEqual([]);
  }
});
