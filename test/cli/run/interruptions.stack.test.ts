import { expect, it } from "vitest";
import { isSwitch } from "../../core/resize/scenario/calls.ts";
import { countOf } from "../../core/resize/scenario/engine-state.ts";
import { waitFor } from "../../../tools/stack/wait.ts";
import { createsTarget, ended, fileOf, pressCtrlC, request, useTerminal } from "../terminal.ts";
import { isWildcardAlias } from "../../../engine-sidecar/contract/names.ts";

const usersAliases = ({ aliases }) =>
  Object.keys(aliases)
    .filter((alias) => !isWildcardAlias(alias))
    .sort();

const terminal = useTerminal();

/** A run that has just had the engine perform a call, and waits for the reply. */
async function runUpTo(matches, spec = {}, flags = []) {
  const it = terminal();
  const index = await it.index();
  const before = await it.indices();
  const args = ["run", "-f", fileOf(request("logs", { index, ...spec })), ...flags];
  return { ...it, index, before, args, ...(await it.startUpTo(matches, args)) };
}

it("rolls back on Ctrl-C, keeps a second run out meanwhile, and starts afresh the next time", async () => {
  const it = await runUpTo(createsTarget);
  expect((await it.exits(1, it.args)).stderr).toContain(`Another run, process ${it.program.child.pid} on`);

  const { code, stdout } = await pressCtrlC(it);
  expect(stdout).toMatch(
    /^ShrinkRequest logs: Cancelled\n {2}The request was cancelled\. Every change was undone\. Writes were refused for .*\n$/,
  );
  expect(code).toBe(1);
  expect(await it.indices()).toEqual(it.before);
  expect((await it.exits(0, it.args)).stdout).toContain("ShrinkRequest logs: Succeeded");
});

it("goes forward on Ctrl-C once the switch has happened", async () => {
  const it = await runUpTo(isSwitch);
  expect(await pressCtrlC(it)).toMatchObject({ code: 0, stdout: expect.stringContaining("Succeeded") });
  expect(usersAliases((await it.indices())[`${it.index}-shrunk`])).toEqual([`${it.index}.all`]);
});

it("resumes after kill -9, again and again, and knows the target as its own", async () => {
  const it = await runUpTo(createsTarget, { cutover: "Replace" });
  await it.program.stop("SIGKILL");
  const uuid = (await it.indices())[`${it.index}-shrunk`].settings["index.uuid"];
  const planned = await it.exits(0, ["plan", ...it.args.slice(1)]);
  expect(planned.stdout).toMatch(/Actions left\n +1\. +Shrinking +Creating the hidden target/);

  await (await it.startUpTo(isSwitch, it.args)).program.stop("SIGKILL");

  // Another address of the same cluster finds the same journal.
  const { stderr } = await it.exits(0, [...it.args, "--engine-url", it.cluster.nodes[1].url]);
  expect(stderr).toContain("logs: Resuming at Switch");
  const after = Object.values(await it.indices());
  expect(after.map(({ settings }) => settings["index.uuid"])).toEqual([uuid]);
  expect(usersAliases(after[0])).toEqual([it.index, `${it.index}.all`]);
  expect(await countOf(it.engine, it.index)).toBe(120);
});

it("guards a request that was left half way against other files, and rolls it back when asked", async () => {
  const it = await runUpTo(createsTarget);
  await it.program.stop("SIGKILL");
  it.proxy.reset();
  const changed = { index: it.index, verify: "Full" };
  const refusal = await it.exits(2, ["run", "-f", fileOf(request("logs", changed))]);
  expect(refusal.stderr).toContain(
    'is under way (Shrinking), and its spec has changed: verify was "Sample" and is now "Full"',
  );

  const renamed = await it.exits(1, ["run", "-f", fileOf(request("renamed", changed))]);
  expect(renamed.stdout).toContain("ShrinkRequest logs is working on the same index");
  expect(renamed.stderr).toMatch(/logs: An earlier run left it half way.* -f \S+shrinkrequests\/logs.json/);
  expect(it.changes()).toEqual([]);

  await it.exits(1, ["run", "-f", fileOf(request("logs", { ...changed, cancel: true }))]);
  expect(await it.indices()).toEqual(it.before);
});

it("gives up on an engine that stays away, says what it leaves, and resumes from the journal's own file", async () => {
  const it = await runUpTo(createsTarget, {}, ["--retry-for", "300ms"]);
  it.proxy.rule = (exchange) => exchange.drop();
  it.release();
  const { code, stdout, stderr } = await ended(it.program);
  expect(stdout).toContain("It is half way, and its source may be refusing writes. Run again to resume");
  expect(code).toBe(1);

  it.proxy.reset();
  await it.exits(0, ["run", "-f", `${/The journal is (.*)/.exec(stderr)[1]}/shrinkrequests/logs.json`]);
  expect(await countOf(it.engine, `${it.index}-shrunk`)).toBe(120);
});

it("leaves at a second Ctrl-C, and finishes the rollback in the next run", async () => {
  const it = await runUpTo(createsTarget);
  it.proxy.rule = (exchange) => exchange.drop();
  it.program.signal("SIGINT");
  it.release();
  await it.program.ready("the rollback", () => it.program.stderr().includes("RollingBack"));
  await waitFor("the run to leave", () => {
    it.program.signal("SIGINT");
    return !it.program.running();
  });
  expect(await it.program.exited).toBe(130);

  it.proxy.reset();
  expect((await it.exits(1, it.args)).stdout).toContain("Cancelled");
  expect(await it.indices()).toEqual(it.before);
});
