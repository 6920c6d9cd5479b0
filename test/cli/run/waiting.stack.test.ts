import { expect, it } from "vitest";
import { deleteIndices } from "../../fixtures/operator.ts";
import { ended, fileOf, request, searchCluster, useTerminal } from "../terminal.ts";
import { condition } from "../../../tools/stack/resources.ts";

const terminal = useTerminal();

it("exits with 1 when a check holds a request, and with --wait goes on once it passes", async () => {
  const it = terminal();
  const index = await it.index();
  await it.engine.put(`/${index}/_settings`, { "index.routing.allocation.require._name": "nowhere" });
  const args = ["run", "-f", fileOf(searchCluster({ interval: "1s" }), request("logs", { index }))];
  const { stdout } = await it.exits(1, args, { SHARDWRIGHT_WAIT: "false" });
  expect(stdout).toMatch(
    /ShrinkRequest logs: Pending \(\w+\)\n.*\n {2}Nothing was changed. Run again later, or with --wait/,
  );
  expect(it.changes()).toEqual([]);

  const program = it.start([...args, "--wait"]);
  await program.ready("the check", () => program.stderr().includes("nowhere"));
  await it.engine.put(`/${index}/_settings`, { "index.routing.allocation.require._name": null });
  expect(await ended(program)).toMatchObject({ code: 0, stdout: expect.stringContaining("logs: Succeeded") });
});

it("judges the heap budget of the file's SearchCluster by figures of its own", async () => {
  const it = terminal();
  const index = await it.index();
  const withBaseline = (baseline) => fileOf(searchCluster({ heap: { baseline } }), request("logs", { index }));
  for (const command of ["plan", "run"]) {
    expect((await it.exits(1, [command, "-f", withBaseline("10GB")])).stdout).toMatch(/HeapBudget[^]*it would need/);
    await it.exits(0, [command, "-f", withBaseline("1MB")]);
  }
});

it("keeps to the SearchCluster's maintenance window", async () => {
  const it = terminal();
  const maintenanceWindow = { schedule: `0 ${(new Date().getUTCHours() + 12) % 24} * * *`, duration: "1h" };
  const file = fileOf(searchCluster({ maintenanceWindow }), request("logs", { index: await it.index() }));
  expect((await it.exits(0, ["plan", "-f", file])).stdout).toContain("The maintenance window opens at");
  expect(condition((await it.exits(1, ["run", "-f", file, "-o", "json"])).items[1]).reason).toBe("OutsideWindow");
  expect(it.changes()).toEqual([]);
});

it("gives requests their turns in the order of the file, past one that fails and one that is suspended", async () => {
  const it = terminal();
  const z = await it.index("z");
  const a = await it.index("a");
  const file = fileOf(
    searchCluster({ maxConcurrentShrinks: 1 }),
    request("suspended", { index: a, suspend: true }),
    request("missing", { index: `${it.prefix}-missing` }),
    request("z", { index: z }),
    request("a", { index: a }),
  );
  const [, ...requests] = (await it.exits(1, ["run", "-f", file, "-o", "json"])).items;
  expect(requests.map(({ status }) => status.phase)).toEqual(["Pending", "Failed", "Succeeded", "Succeeded"]);
  expect(requests[3].status.startTime >= requests[2].status.completionTime).toBe(true);
});

it("leaves a retained source to a later run, and shrinks an index that was made anew", async () => {
  const it = terminal();
  const index = await it.index();
  const run = (retainFor) => it.exits(0, ["run", "-f", fileOf(request("logs", { index, retainFor }))]);
  expect((await run("1h")).stdout).toContain("Run again after that time to delete the source");
  expect(Object.keys(await it.indices())).toContain(index);
  expect((await run("0s")).stdout).toContain(`${index} is deleted`);
  expect(Object.keys(await it.indices())).toEqual([`${index}-shrunk`]);

  await deleteIndices(it.engine, it.prefix);
  await it.index("logs", { documents: 7 });
  expect((await run("0s")).stdout).toContain("holds all 7 documents");
});
