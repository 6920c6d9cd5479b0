import { expect, it } from "vitest";
import { countOf } from "../../core/resize/scenario/engine-state.ts";
import { checkStatusRules } from "../../fixtures/status-rules.ts";
import { putToRest } from "../../../tools/stack/rest.ts";
import { waitFor } from "../../../tools/stack/wait.ts";
import { createsTarget, fileOf, policy, pressCtrlC, searchCluster, useTerminal } from "../terminal.ts";

const terminal = useTerminal();

it("enforces a policy, then changes nothing, and exits with 1 for what it can't mend", async () => {
  const it = terminal();
  const index = await it.index();
  const args = (total) => ["run", "-f", fileOf(policy("logs", { indices: [`${it.prefix}-*`], fields: { total } }))];
  const { items, stderr } = await it.exits(0, [...args(500), "-o", "json"]);
  checkStatusRules(items[0]);
  expect(items[0].status).toMatchObject({ owned: 1, violationCount: 0 });
  expect(stderr).toMatch(/^logs: Set .*total_fields.limit/m);
  expect((await it.indices())[index].settings["index.mapping.total_fields.limit"]).toBe("500");

  it.proxy.reset();
  expect((await it.exits(0, args(500))).stdout).toContain("IndexPolicy logs: Compliant");
  expect(it.changes()).toEqual([]);
  expect((await it.exits(1, args(2))).stdout).toMatch(
    new RegExp(`In violation[^]*${index} +fields.total +Has 3 fields`),
  );
});

it("runs the requests that a policy files, through Ctrl-C and kill -9, until the policy holds", async () => {
  const it = terminal();
  const index = await it.index();
  const before = await it.indices();
  const shards = { shrink: { minAge: "0s", cutover: "Replace" } };
  const files = [
    "-f",
    fileOf(searchCluster({ interval: "1s" }), policy("logs", { indices: [`${it.prefix}-*`], shards })),
  ];
  const filing = `File a request to shrink ${index} from 2 to 1 shard`;
  // One look tells that an index is quiet only from an old, empty translog, and a shard that moves gets a new one.
  async function runOnceQuiet() {
    await waitFor("the index to be quiet", async () => {
      await putToRest(it.engine, index);
      return (await it.exits(1, ["plan", ...files])).stdout.includes(filing);
    });
    return it.startUpTo(createsTarget, ["run", ...files]);
  }

  const cancelled = await pressCtrlC(await runOnceQuiet());
  expect(cancelled).toMatchObject({ code: 1, stdout: expect.stringContaining(": Cancelled") });
  expect(await it.indices()).toEqual(before);
  await (await runOnceQuiet()).program.stop("SIGKILL");

  const { items } = await it.exits(0, ["run", ...files, "-o", "json"]);
  expect(items.map(({ kind }) => kind)).toEqual(["SearchCluster", "IndexPolicy", "ShrinkRequest"]);
  expect(items[2].status.phase).toBe("Succeeded");
  expect(Object.keys(await it.indices())).toEqual([`${index}-shrunk`]);
  expect(await countOf(it.engine, index)).toBe(120);
});

it("opens an index again that a killed run left closed for its token limit", async () => {
  const it = terminal();
  const index = await it.index("logs", { mappings: { properties: { body: { type: "text" } } } });
  const tokens = { maxPositions: 2, existingIndices: "Reopen" };
  const args = ["run", "-f", fileOf(policy("logs", { indices: [index], tokens }))];
  await (await it.startUpTo(({ path }) => path.endsWith("/_close"), args)).program.stop("SIGKILL");

  await it.exits(0, args);
  await it.engine.post(`/${index}/_doc`, { body: "one two three" });
  const found = (word) => countOf(it.engine, index, { match: { body: word } });
  expect([await found("two"), await found("three")]).toEqual([1, 0]);
});
