import fc from "fast-check";
import { expect, it } from "vitest";
import { inspect } from "../../../core/audit/inspection.ts";
import { reportOn } from "../../../core/audit/report.ts";
import { withClusterStatus } from "../../../core/cluster/status.ts";
import { RISKS } from "../../../core/index/risks.ts";
import { decidePolicies } from "../../../core/policy/decide.ts";
import { observeRules, shareOut } from "../../../core/policy/observe.ts";
import { heapRule } from "../../../core/policy/rules/heap/rule.ts";
import { shardsRule } from "../../../core/policy/rules/shards/rule.ts";
import { makePlan } from "../../../core/resize/make-plan.ts";
import { observe } from "../../../core/resize/observe.ts";
import { SHRINK_REQUEST } from "../../../crds/shrink-request.ts";
import { clusterWith, metadata, NOW, policy } from "../../../tools/stack/plain-data.ts";
import { clusters, mostly, observerOf } from "./generated-clusters.ts";

const RUNS = { seed: 20261225, numRuns: Number(process.env.SHARDWRIGHT_PROPERTY_RUNS ?? 400) };
const CLUSTER = { metadata: metadata("main"), spec: clusterWith() };
const PATTERNS = ["logs-*", "everything"];

/** The results of the request's own checks, and why it has nothing to do, if so. */
async function checkRequest(request, engine, cluster) {
  const { survey } = await observe(engine, request);
  const { plan, skip } = makePlan(request, survey, cluster, [], NOW);
  return { checks: plan.checks, skip };
}

/** Room comes and goes while a request is queued, so it is filed regardless, and waits. */
const MAY_WAIT = ["DiskRoom", "SeedRoom", "HeldReplicaRoom", "CloneRoom", "HeapBudget", "ReplicasPlaceable"];

async function expectToPass(proposed, observer) {
  const request = { metadata: metadata("proposed"), spec: SHRINK_REQUEST.spec.parse(proposed) };
  const { checks, skip } = await checkRequest(request, observer.engine, await withClusterStatus(observer, CLUSTER));
  const stopping = checks.filter(
    ({ name, result }) => result === "Failed" || (result === "Waiting" && !MAY_WAIT.includes(name)),
  );
  expect({ proposed, stopping, skip }).toEqual({ proposed, stopping: [], skip: undefined });
  if (proposed.online?.writes === "Wait") {
    const { copies } = (await observer.snapshot()).indices.find(({ name }) => name === proposed.index);
    expect(copies.filter(({ noopUpdates }) => noopUpdates > 0)).toEqual([]);
  }
}

function kindOf({ method = "Shrink", sources, online, node, target }) {
  const words = [sources ? "Combine" : method];
  if (online) words.push("online");
  if (node) words.push("on some nodes");
  if (target?.mappings) words.push("with a new mapping");
  return words.join(" ");
}

const wayOf = ({ online }) => (online?.repository ? [online.writes ?? "Refuse"] : []);

const WAIT = { repository: "backups", writes: "Wait" };
const cutover = fc.constantFrom("Retain", "Replace");
const remedy = fc.record({
  cutover,
  online: fc.constantFrom({}, {}, WAIT, WAIT, { repository: "backups" }, undefined, undefined, { maxPause: "1m" }),
});
const policySpecs = fc.record({
  shards: fc.option(
    fc.record({ shrink: remedy, split: remedy, combine: fc.option(fc.record({ cutover }), { nil: undefined }) }),
    { nil: undefined, freq: 4 },
  ),
  heap: fc.option(
    fc.record({
      budget: fc.integer({ min: 1, max: 1500 }).map((size) => `${size}KB`),
      onExceeded: fc.constant(["Shrink"]),
    }),
    { nil: undefined, freq: 2 },
  ),
});

async function filedBy(spec, observer) {
  const declared = { cluster: CLUSTER.spec, policies: [policy({ indices: PATTERNS, ...spec })], requests: [] };
  const rules = [shardsRule, heapRule];
  const observations = shareOut(declared, await observer.snapshot());
  await observeRules(observer, observations, new Map(), rules);
  const [{ actions }] = decidePolicies(observations, rules);
  return actions.filter(({ operation }) => operation === "fileRequest");
}

it("has a policy file only requests that pass their own checks", async () => {
  const seen = new Set();
  await fc.assert(
    fc.asyncProperty(clusters, policySpecs, async (cluster, spec) => {
      const observer = observerOf(cluster);
      for (const { rule, request } of await filedBy(spec, observer)) {
        await expectToPass(request.spec, observer);
        seen.add(`${rule}: ${kindOf(request.spec)}`);
        for (const way of wayOf(request.spec)) seen.add(`through a repository: ${way}`);
      }
    }),
    RUNS,
  );
  expect([...seen].sort()).toEqual([
    "heap.onExceeded: Shrink",
    "heap.onExceeded: Shrink on some nodes",
    "shards.combine: Combine",
    "shards.shrink: Shrink",
    "shards.shrink: Shrink on some nodes",
    "shards.shrink: Shrink online",
    "shards.shrink: Shrink online on some nodes",
    "shards.split: Split",
    "shards.split: Split online",
    "through a repository: Refuse",
    "through a repository: Wait",
  ]);
});

it("has the audit propose only requests that pass their own checks", async () => {
  const seen = new Set();
  await fc.assert(
    fc.asyncProperty(clusters, mostly(4, "50GB", "100MB"), async (cluster, maxSize) => {
      const observer = observerOf(cluster);
      const scope = policy({ indices: PATTERNS, shards: { minSize: "50MB", maxSize } });
      const { remedies } = reportOn(await inspect(observer, CLUSTER, scope, RISKS), 10);
      for (const { spec } of remedies.filter(({ kind }) => kind === SHRINK_REQUEST.kind)) {
        await expectToPass(spec, observer);
        seen.add(kindOf(spec));
        for (const way of wayOf(spec)) seen.add(`through a repository: ${way}`);
      }
    }),
    RUNS,
  );
  expect([...seen].sort()).toEqual([
    "Combine",
    "Reindex",
    "Reindex online",
    "Reindex online with a new mapping",
    "Shrink",
    "Shrink online",
    "Split",
    "Split online",
    "through a repository: Refuse",
    "through a repository: Wait",
  ]);
});
