import { expect, it } from "vitest";
import { requestsPlanText } from "../../../cli/plan/plan-text.ts";
import { cluster, GB, index, request, survey } from "../../core/resize/plain-data.ts";

const conditions = (status, reason, message) => [{ type: "Ready", status, reason, message }];

/** The dry run of a shrink of 4 GB with a replica, which moves 2 GB and takes 156 s. */
function planned(name, spec = {}, { source = name, ...plan } = {}) {
  const whole = { target: `${source}-shrunk`, shards: 1, replicas: 1, bytesToMove: 2 * GB, checks: [], ...plan };
  const status = { phase: "Planned", plan: whole, conditions: conditions("True", "Planned", "Would") };
  const one = { kind: "ShrinkRequest", ...request({ index: source, ...spec }, name, status) };
  return { request: one, survey: survey(index({ name: source, uuid: source })) };
}

function stopped(name, phase, reason, message) {
  return { request: request({ index: name }, name, { phase, conditions: conditions("False", reason, message) }) };
}

const textOf = (dryRuns, spec = {}) =>
  requestsPlanText(dryRuns, { cluster: cluster({ maxConcurrentShrinks: 2, ...spec }), now: 0 }, false)
    .map((block) => block.join("\n"))
    .join("\n\n");
const totalOf = (...args) =>
  /^TOTAL.*/m
    .exec(textOf(...args))[0]
    .split(/ {2,}/)
    .slice(1);
const unwrapped = (text) => text.replace(/\s+/g, " ");
const many = (count, make) => Array.from({ length: count }, (_, at) => make(`logs-${String(at).padStart(2, "0")}`));

it("adds up shards and bytes, and keeps the disk of retained sources taken", () => {
  const dryRuns = many(4, (name) => planned(name));
  expect(totalOf(dryRuns)).toEqual(["4 run", "16 to 4", "5m12s", "24GB", "32GB"]);
  expect(unwrapped(textOf(dryRuns))).toContain("32 to 8 with replicas. Beside those, 32 shards stay open");
});

it.each([
  [{ cutover: "Replace" }, {}, "16GB"],
  [{ cutover: "KeepName" }, {}, "16GB"],
  [{ cutover: "Replace", online: {} }, { seed: "seed" }, "24GB"],
])("counts only the disk of the requests that run together with %j", (spec, plan, peak) => {
  expect(totalOf(many(4, (name) => planned(name, spec, plan))).at(-1)).toBe(peak);
});

it("takes turns on a node, and within the cluster's limit", () => {
  expect(totalOf(many(4, (name) => planned(name, {}, { nodeId: "a" })))[2]).toBe("10m23s");
  expect(totalOf(many(4, planned), { maxConcurrentShrinks: 4 })[2]).toBe("2m36s");
});

it("leaves out of the totals what would not run, and says why", () => {
  const dryRuns = [
    planned("a"),
    planned("again", {}, { source: "a" }),
    planned("dry", { dryRun: true }),
    stopped("bad", "Failed", "ShardCount", "3 is no factor of 4"),
    stopped("cut-off", "Pending", "Unreachable", "No \x1b[2Janswer"),
  ];
  expect(totalOf(dryRuns).slice(0, 2)).toEqual(["2 of 5 run", "4 to 1"]);
  const text = unwrapped(textOf(dryRuns));
  expect(text).toContain("- again: It would wait for a, which works on the same index");
  expect(text).toContain("- bad: Failed (ShardCount). 3 is no factor of 4.");
  expect(text).toContain("- cut-off: Pending (Unreachable). No [2Janswer.");
});

it("says once what holds for 79 requests, and loses nothing that holds for one", () => {
  const noticesFor = (name) => [`${name} gets a new UUID`, ...(name === "logs-50" ? ["Its pipeline differs"] : [])];
  const dryRuns = many(79, (name) => planned(name, { cutover: "KeepName" }, { notices: noticesFor(name) }));
  const text = textOf([...dryRuns, planned("live", { online: {}, retainFor: "7d", priority: 1 })]);
  expect(text.split("\n").length).toBeLessThan(80 + 35);
  expect(text).toMatch(/^REQUEST.*\nlive .* paused +kept 7d\nlogs-00 .* refused 3m29s +deleted\n/);
  for (const said of [
    "- logs-00: logs-00 gets a new UUID. Likewise for logs-01, logs-02, logs-03 and 75 more.",
    "- logs-50: Its pipeline differs.",
    "and 76 more, at worst: They are refused for about 3m29s.",
    "- live: They are refused in at least two pauses",
    "- 79 indices (logs-00, logs-01, logs-02 and 76 more), once the copy is verified.",
    "- live, 7d after the switch.",
  ])
    expect(unwrapped(text)).toContain(said);
});
