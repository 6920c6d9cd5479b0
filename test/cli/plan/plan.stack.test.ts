import { readdirSync, readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { parse } from "yaml";
import { checkStatusRules } from "../../fixtures/status-rules.ts";
import { fileOf, policy, request, searchCluster, useTerminal } from "../terminal.ts";
import { condition } from "../../../tools/stack/resources.ts";

const terminal = useTerminal();

it("prints a request's checks and actions, and changes neither the engine nor the disk", async () => {
  const it = terminal();
  const index = await it.index();
  const file = fileOf(request("keep", { index }), request("replace", { index, method: "Clone", cutover: "Replace" }));
  const { stdout, stderr } = await it.exits(0, ["plan", "--details", "-f", file]);

  const [keep, replace] = stdout.split("ShrinkRequest replace: Planned");
  expect(keep).toContain(`ShrinkRequest keep: Planned\n  Would turn ${index} (2 shards) into ${index}-shrunk (1)`);
  expect(keep).toMatch(/Passed +IndexFound/);
  expect(keep).toMatch(/1\. +Relocating +Gathering the shards on one node/);
  expect(keep).not.toContain("Deleting the source");
  expect(replace).toContain("Deleting the source");
  expect(replace).not.toContain("Gathering");
  expect(stderr).toBe("");
  expect(it.changes()).toEqual([]);
  expect(readdirSync(it.home)).toEqual([]);
});

it("tells whether the documents fit a new mapping, and leaves no trial index", async () => {
  const it = terminal();
  const index = await it.index();
  const remap = (name, type) =>
    request(name, { index, method: "Reindex", target: { mappings: { properties: { kind: { type } } } } });
  const file = fileOf(remap("fits", "text"), remap("misfits", "long"));
  const { stdout } = await it.exits(1, ["plan", "-f", file], { SHARDWRIGHT_DETAILS: "true" });

  const [, fits, misfits] = stdout.split(/^ShrinkRequest /m);
  expect(fits).toMatch(/Passed +[\w,\s]*DocumentsFit/);
  expect(misfits).toMatch(/Failed +DocumentsFit/);
  expect(it.changes().filter(({ path }) => path.startsWith(`/${index}/`))).toEqual([]);
  expect(Object.keys(await it.engine.get(`/${index}*/_settings?expand_wildcards=all`))).toEqual([index]);
});

it("sums each request up: when it starts, what moves, how long writes pause, and what is deleted", async () => {
  const it = terminal();
  const first = await it.index("first");
  const second = await it.index("second");
  const file = fileOf(
    searchCluster({ maxConcurrentShrinks: 1 }),
    request("live", { index: first, online: {}, cutover: "Replace" }),
    request("behind", { index: second }),
    request("held", { index: second, node: { names: ["nowhere"] } }),
  );
  const [, live, behind, held] = (await it.exits(1, ["plan", "--details", "-f", file])).stdout.split(
    /^ShrinkRequest /m,
  );
  expect(live).toMatch(/Starts:? +At once.*Moves:? +\S.*Takes:? +About \d.*at least two pauses of up to 5s/s);
  expect(live).toMatch(new RegExp(`Deletes:? +${first}, once the copy is verified`));
  expect(behind).toMatch(/would wait for its turn.*refused for about \d.*Deletes:? +Nothing/s);
  expect(held).toContain("would wait until the check NodeSelector passes");
  for (const lines of [live, behind, held].map((text) => text.split("\n").filter(Boolean)))
    expect(lines).toEqual([...new Set(lines)]);
});

it("begins with one table, and without --details still says what stops a request and what is deleted", async () => {
  const it = terminal();
  const [first, second] = await Promise.all([it.index("first"), it.index("second", { shards: 3 })]);
  const urgent = request("urgent", { index: second, cutover: "Replace", priority: 5 });
  const file = fileOf(request("kept", { index: first }), request("lost", { index: `${it.prefix}-none` }), urgent);
  const { stdout } = await it.exits(1, ["plan", "-f", file]);
  expect(stdout).toMatch(
    /^REQUEST .*\nurgent +Shrink +3 to 1 .* deleted\nkept +Shrink +2 to 1 .* kept\nlost +Failed .*\nTOTAL +2 of 3 run +5 to 2 /,
  );
  expect(stdout).toContain("- lost: Failed (IndexFound).");
  expect(stdout).toContain(`Deletes\n  - ${second}, once the copy is verified`);
  expect(stdout).not.toMatch(/Passed|Gathering/);

  const alone = (await it.exits(0, ["plan", "-f", fileOf(urgent)])).stdout;
  expect(alone).toMatch(
    /^REQUEST .*\nurgent .*\n\nShrinkRequest urgent: Planned[^]*Writes +They are refused[^]*Notices/,
  );
  expect(alone).not.toMatch(/Passed|Gathering/);
});

it("prints a List with each status, from standard input and a variable, and exits with 1 if one can't run", async () => {
  const it = terminal();
  const index = await it.index("logs", { shards: 3 });
  const input = readFileSync(
    fileOf(
      searchCluster(),
      request("fine", { index }),
      request("uneven", { index, shards: 2 }),
      request("held", { index, node: { names: ["nowhere"] } }),
    ),
    "utf8",
  );
  const list = parse((await it.exits(1, ["plan", "-f", "-"], { SHARDWRIGHT_OUTPUT: "yaml" }, input)).stdout);

  expect(list).toMatchObject({ apiVersion: "v1", kind: "List" });
  list.items.forEach(checkStatusRules);
  const [cluster, ...requests] = list.items;
  expect(cluster.status).toMatchObject({ engine: "OpenSearch", nodes: { length: 3 } });
  expect(requests.map(({ status }) => status.phase)).toEqual(["Planned", "Failed", "Pending"]);
  expect(requests[0]).toMatchObject({ spec: { dryRun: false }, status: { plan: { shards: 1 } } });
  expect(condition(requests[2], "Reconciling")).toBeDefined();
});

it("lists what a policy would do, and what Audit withholds", async () => {
  const it = terminal();
  const mended = await it.index("a");
  const audited = await it.index("b");
  const file = fileOf(
    policy("mend", { indices: [mended], fields: { total: 500 } }),
    policy("watch", { indices: [audited], mode: "Audit", fields: { total: 2 } }),
  );
  const [mend, watch] = (await it.exits(1, ["plan", "-f", file])).stdout.split("IndexPolicy watch: In violation");
  expect(mend).toMatch(/Actions\n +fields.total +Set .*total_fields.limit/);
  expect(watch).toMatch(new RegExp(`${audited} +fields.total +Has 3 fields`));
  expect(watch).toContain("Actions, withheld by mode Audit");
  expect(it.changes()).toEqual([]);
});
