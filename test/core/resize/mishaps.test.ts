import fc from "fast-check";
import { expect, it } from "vitest";
import { isFinal } from "../../../crds/shrink-status.ts";
import { OperationError } from "../../../engine-sidecar/contract/errors.ts";
import { condition } from "../../../tools/stack/resources.ts";
import { FAULTS } from "../../model/harness/faults.ts";
import { indicesUnder } from "../../model/harness/promises.ts";
import { Scenario } from "../../model/harness/scenario.ts";

// Draws faults and outside changes for a request, in combinations that real servers have no time for.

const ORIGINAL = { "index.auto_expand_replicas": "0-1", "index.routing.allocation.total_shards_per_node": "3" };
const PIN = "index.routing.allocation.require._id";

/** The index of this name, unless it is a stranger's. */
function own(resize, name) {
  const index = resize.cluster.indices.get(name);
  return index?.uuid === resize.stranger?.uuid ? undefined : index;
}

function takeAway(resize, name) {
  resize.isVandalised ||= own(resize, name) !== undefined;
  if (name === resize.target) resize.stranger = undefined;
  resize.cluster.deleteIndex(name);
}

const OUTSIDE = {
  writePastBlock(resize) {
    const id = `late-${resize.lateIds.length}`;
    own(resize, resize.index)?.shardFor(id).put(id, { kind: "late" });
    resize.lateIds.push(id);
  },
  cancel: (resize) => resize.change({ cancel: true }),
  delete: (resize) => resize.delete(),
  timeOut: (resize) => resize.cluster.clock.advance(13 * 3_600_000),
  loseNode({ cluster, latest }) {
    if (!latest.status?.plan?.node || cluster.nodes.length < 3) return;
    // Every shard then has a copy on another node, unless it is the target's and has no replica yet.
    cluster.settle();
    cluster.stopNode(latest.status.plan.node);
  },
  deleteSource: (resize) => takeAway(resize, resize.index),
  deleteTarget: (resize) => takeAway(resize, resize.target),
  takeTargetName(resize) {
    takeAway(resize, resize.target);
    const { uuid } = resize.cluster.createIndex(resize.target, { settings: { "index.number_of_replicas": 0 } });
    resize.stranger = { uuid, state: indicesUnder(resize.cluster, resize.target)[resize.target] };
  },
};

const refusal = ({ operation, changes }, next) =>
  operation && changes ? Promise.reject(new OperationError("Rejected", "no")) : next();

const idsIn = (index) => index?.documents.map(({ id }) => id) ?? [];

/** Without these, the sidecar checks nothing before it discards a target, so that the rules alone must keep the promises. */
const UNCHECKED = { sources: undefined, copiedSeqNos: undefined, mostDocuments: undefined };

/** The sidecar would refuse an unsafe deletion. The rules must not even ask for one. */
function checkDeletion(resize, { operation, request: { spec, status } }) {
  const source = own(resize, resize.index);
  const target = own(resize, resize.target);
  if (operation === "deleteSource") {
    expect(spec.cutover === "Replace" || spec.retainFor !== undefined).toBe(true);
    expect(status.verification.passed).toBe(true);
    const unchanged = idsIn(source).filter((id) => !id.startsWith("live"));
    expect(idsIn(target)).toEqual(expect.arrayContaining(unchanged));
  }
  if (operation === "discardTarget") expect(source !== undefined || target.neverStarted).toBe(true);
}

/** An outside change comes just before the controller looks, and a fault strikes whatever exchange has its number. */
async function play(spec, faults: Map<number, string>, changes: Map<number, string>) {
  const resize = Object.assign(new Scenario({ settings: ORIGINAL, documents: 8 }), { lateIds: [] });
  let exchanges = 0;
  let looks = 0;
  resize.controller.addRule((exchange, next) => {
    if (exchange.operation === "inspectIndices") OUTSIDE[changes.get(looks++)]?.(resize);
    checkDeletion(resize, exchange);
    if (exchange.operation === "discardTarget") Object.assign(exchange.body, UNCHECKED);
    const fault = { ...FAULTS, refusal }[faults.get(exchanges++)];
    return fault ? fault(exchange, next) : next();
  });
  resize.apply(spec);
  for (let passes = 0; await resize.controller.runNextPass(); passes++) expect(passes, "P5: it ends").toBeLessThan(600);
  expect(isFinal(resize.latest.status.phase), "P5: it ends").toBe(true);
  return resize;
}

function checkEnding(resize) {
  const { status } = resize.latest;
  const source = own(resize, resize.index);
  const target = own(resize, resize.target);
  const { stranger, isVandalised, traffic, cluster } = resize;
  if (stranger)
    expect(indicesUnder(cluster, resize.target)[resize.target], "P4: a stranger is untouched").toEqual(stranger.state);
  if (!isVandalised) {
    const live = [...traffic.acknowledged].filter(([, number]) => number !== undefined).map(([id]) => id);
    expect([...idsIn(source), ...idsIn(target)], "P1").toEqual(expect.arrayContaining([...live, ...resize.lateIds]));
    expect(traffic.wrongReads, "P2").toEqual([]);
    expect(cluster.withAlias(resize.alias), "P2").toHaveLength(1);
  }
  expect(source?.settings[PIN], "no pin is left").toBeUndefined();
  if (status.switchTime || !source) return;
  expect(source.settings, "P3").toEqual(resize.before[resize.index].settings);
  expect(target, "P3").toBeUndefined();
  if (!isVandalised) expect(Object.keys(source.aliases), "P3").toEqual([resize.alias]);
}

const specs = fc
  .tuple(
    fc.constantFrom("Shrink", "Reindex"),
    fc.constantFrom({}, { cutover: "Replace" }, { cutover: "None" }, { retainFor: "2s" }),
  )
  .map(([method, rest]) => ({ method, ...rest }));
const eventsOf = (kinds, most, latest) =>
  fc
    .array(fc.tuple(fc.noBias(fc.nat(latest)), fc.constantFrom(...kinds)), { maxLength: most, size: "max" })
    .map((events) => new Map(events));
const RUNS = { seed: 20261220, numRuns: Number(process.env.SHARDWRIGHT_PROPERTY_RUNS ?? 250) };

it("succeeds whatever dies or is lost on the way", { timeout: 300_000 }, async () => {
  const property = fc.asyncProperty(specs, eventsOf(Object.keys(FAULTS), 25, 120), async (spec, faults) => {
    const resize = await play(spec, faults, new Map());
    checkEnding(resize);
    expect(resize.latest.status.phase).toBe("Succeeded");
  });
  await fc.assert(property, RUNS);
});

it("keeps its promises under faults and outside changes together", { timeout: 300_000 }, async () => {
  const endings = new Set();
  const property = fc.asyncProperty(
    specs,
    eventsOf([...Object.keys(FAULTS), "refusal"], 12, 120),
    eventsOf(Object.keys(OUTSIDE), 3, 30),
    async (spec, faults, changes) => {
      const resize = await play(spec, faults, changes);
      checkEnding(resize);
      endings.add(condition(resize.latest).reason);
    },
  );
  await fc.assert(property, RUNS);
  expect([...endings]).toEqual(
    expect.arrayContaining([
      "Succeeded",
      "Cancelled",
      "Deleted",
      "TimedOut",
      "Rejected",
      "SourceChanged",
      "SourceLost",
      "TargetLost",
    ]),
  );
});
