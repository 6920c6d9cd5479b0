import fc from "fast-check";
import { expect, it } from "vitest";
import { decide } from "../../../core/resize/decide.ts";
import { keyOfAction } from "../../../core/resize/job/outcome.ts";
import { isFinal } from "../../../crds/shrink-status.ts";
import { OperationError } from "../../../engine-sidecar/contract/errors.ts";
import { OPERATIONS } from "../../../engine-sidecar/contract/operations.ts";
import { EFFECTS, settle, takeWrite } from "./effects.ts";
import { allocation, cluster, index, request, survey } from "./plain-data.ts";

const CLUSTER = cluster();
const ORIGINAL = { "index.auto_expand_replicas": "0-1", "index.routing.allocation.total_shards_per_node": "3" };
const named = (world, name) => world.indices.find((found) => found.name === name);
const own = (world, name) => world.indices.find((found) => found.name === name && found.uuid !== "stranger");

/** What can happen between two decisions. */
const OUTSIDE = {
  write(world) {
    const open = world.indices.find((found) => found.aliases.includes("all") && !found.settings["index.blocks.write"]);
    if (open) takeWrite(open, world.acknowledged.push(open.uuid));
  },
  writePastBlock(world) {
    if (own(world, "logs")) takeWrite(own(world, "logs"), world.acknowledged.push("source"));
  },
  cancel: (world) => Object.assign(world.request.spec, { cancel: true }),
  delete: (world) => Object.assign(world.request.metadata, { deletionTimestamp: "now" }),
  timeOut: (world) => (world.now += 13 * 3_600_000),
  loseNode(world) {
    const { nodeId } = world.request.status?.plan ?? {};
    if (!nodeId || world.allocation.nodes.length < 3) return;
    world.allocation = allocation({ nodes: world.allocation.nodes.filter(({ id }) => id !== nodeId) });
    for (const copy of world.indices.flatMap(({ copies }) => copies).filter(({ node }) => node === nodeId))
      copy.node = world.allocation.nodes[0].id;
  },
  deleteSource: (world) => takeAway(world, "logs"),
  deleteTarget: (world) => takeAway(world, "logs-shrunk"),
  takeTargetName(world) {
    takeAway(world, "logs-shrunk");
    world.stranger = index({ name: "logs-shrunk", uuid: "stranger", written: [] });
    world.indices.push(structuredClone(world.stranger));
  },
};

function takeAway(world, name) {
  world.vandalised ||= own(world, name) !== undefined;
  if (name === "logs-shrunk") world.stranger = undefined;
  world.indices = world.indices.filter((found) => found.name !== name);
}

const FAULTS = ["dieBeforeStoring", "dieBeforeActing", "dieAfterActing", "loseReply", "refuse"];

function look(world) {
  const indices = structuredClone(world.indices);
  if (world.request.status.sources) return { indices };
  const sources = indices.filter(({ name }) => name === "logs");
  const resolved = { kind: "Index", indices: sources.map(({ name }) => name) };
  return {
    survey: survey(undefined, {
      resolved,
      sources,
      allocation: world.allocation,
      targetTakenBy: named(world, "logs-shrunk") ? "Index" : "Missing",
    }),
  };
}

/** P1 and P2, which hold at every moment. */
function checkInvariants(world, action) {
  const { spec, status } = world.request;
  const source = own(world, "logs");
  const target = own(world, "logs-shrunk");
  if (action.operation === "deleteSource") {
    expect(spec.cutover === "Replace" || spec.retainFor !== undefined).toBe(true);
    expect(status.verification.passed).toBe(true);
    expect(target.written).toEqual(expect.arrayContaining(source.written));
  }
  if (action.operation === "discardTarget")
    expect(source !== undefined || target.copies[0].state !== "STARTED").toBe(true);
  if (world.vandalised) return;
  const seenByPattern = [source, target].filter(
    (found) =>
      found && (!found.settings["index.hidden"] || found.aliases.some((alias) => /^logs-.+-logs$/.test(alias))),
  );
  expect(spec.cutover === "None" || seenByPattern.length === 1).toBe(true);
  expect(world.indices.filter(({ aliases }) => aliases.includes("all")).length).toBe(1);
}

function perform(world, action, fault) {
  if (fault === "refuse" && OPERATIONS[action.operation].changes) return new OperationError("Rejected", "no");
  checkInvariants(world, action);
  try {
    const reply = EFFECTS[action.operation]?.(world, OPERATIONS[action.operation].request.parse(action.request)) ?? {};
    return fault === "loseReply" ? new OperationError("Unreachable", "lost") : reply;
  } catch (error) {
    if (error instanceof OperationError) return error;
    throw error;
  }
}

/** Decides until the request ends. `events` says what happens at which turn. */
function play(spec, events) {
  const source = index({ settings: ORIGINAL, aliases: ["all"], written: [] });
  const world = {
    request: request(spec),
    indices: [source],
    allocation: allocation(),
    acknowledged: [],
    serial: 0,
    now: 0,
  };
  let memory = { replies: new Map() };
  for (let turn = 0; turn < 600; turn++) {
    const event = events.get(turn);
    if (event in OUTSIDE) {
      OUTSIDE[event](world);
      memory = { replies: memory.replies };
    }
    const { status, next } = decide({ request: world.request, cluster: CLUSTER, peers: [], now: world.now, ...memory });
    const movedOn = status.step !== world.request.status?.step || status.phase !== world.request.status?.phase;
    if (event !== "dieBeforeStoring") world.request.status = JSON.parse(JSON.stringify(status));
    if (movedOn) memory = { replies: new Map(), observed: memory.observed };
    if (next.kind === "Wait" && isFinal(world.request.status?.phase) && next.requeue === undefined) return world;

    if (next.kind === "Wait" || /^dieBefore/.test(event)) {
      settle(world);
      world.now += 1000;
      memory = { replies: new Map() };
    } else if (next.kind === "Act") {
      const reply = perform(world, next.action, event);
      if (event === "dieAfterActing") memory = { replies: new Map() };
      else if (reply instanceof OperationError)
        memory = {
          replies: memory.replies,
          refusals: new Map(memory.refusals).set(keyOfAction(next.action), reply),
          failure: { of: "Act", error: reply },
        };
      else memory = { ...memory, replies: memory.replies.set(keyOfAction(next.action), reply), observed: look(world) };
    } else if (next.kind === "Observe") memory = { ...memory, failure: undefined, observed: look(world) };
  }
  throw new Error(`P5: it never ended: ${JSON.stringify(world.request.status)}`);
}

function checkEnding(world) {
  const { status } = world.request;
  const source = own(world, "logs");
  const target = own(world, "logs-shrunk");
  if (world.stranger) expect(named(world, "logs-shrunk"), "P4: a stranger is untouched").toEqual(world.stranger);
  if (!world.vandalised)
    expect(new Set(world.indices.flatMap(({ written }) => written)).size, "P1").toBe(world.acknowledged.length);
  expect(source?.settings["index.routing.allocation.require._id"], "no pin is left").toBeUndefined();
  if (status.switchTime || !source) return;
  expect({ settings: source.settings, target }, "P3").toEqual({ settings: ORIGINAL, target: undefined });
  if (!world.vandalised) expect(source.aliases, "P3").toEqual(["all"]);
}

const specs = fc
  .tuple(
    fc.constantFrom("Shrink", "Reindex"),
    fc.constantFrom({}, { cutover: "Replace" }, { cutover: "None" }, { retainFor: "2s" }),
  )
  .map(([method, rest]) => ({ method, ...rest }));
const eventsOf = (kinds, most) =>
  fc.array(fc.tuple(fc.noBias(fc.nat(70)), fc.constantFrom(...kinds)), { maxLength: most, size: "max" });
const RUNS = { seed: 20261220, numRuns: Number(process.env.SHARDWRIGHT_PROPERTY_RUNS ?? 250) };

it("succeeds whatever dies or is lost on the way", () => {
  const events = eventsOf([...FAULTS.filter((fault) => fault !== "refuse"), "write"], 25);
  fc.assert(
    fc.property(specs, events, (spec, happenings) => {
      const world = play(spec, new Map(happenings));
      checkEnding(world);
      expect(world.request.status.phase).toBe("Succeeded");
    }),
    RUNS,
  );
});

it("keeps its promises under faults and outside changes together", () => {
  const endings = new Set();
  fc.assert(
    fc.property(
      specs,
      eventsOf([...FAULTS, "write"], 12),
      eventsOf(Object.keys(OUTSIDE), 3),
      (spec, faults, changes) => {
        const world = play(spec, new Map([...faults, ...changes]));
        checkEnding(world);
        endings.add(world.request.status.conditions[0].reason);
      },
    ),
    RUNS,
  );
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
