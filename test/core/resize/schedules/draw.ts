import { hash } from "node:crypto";
import fc from "fast-check";
import { NEIGHBOURS } from "./neighbours.ts";

const METHODS = [
  { method: "Shrink" },
  { method: "Split", shards: 4 },
  { method: "Clone" },
  { method: "Reindex", shards: 3 },
];
const ONLINE_CUTOVERS = ["Replace", "Retain", "None"];
const BLOCKING_CUTOVERS = [...ONLINE_CUTOVERS, "KeepName", "KeepName"];

const numberFrom = (...parts) => parseInt(hash("sha256", JSON.stringify(parts)).slice(0, 7), 16);

/** Every other online schedule makes writes wait. One in four refuses them, and takes its seed from a snapshot. */
function onlineWay(seed: number, at: number) {
  // The turns change places once every method has had every cut-over, or half of the methods would never wait.
  const lap = Math.floor(at / (METHODS.length * ONLINE_CUTOVERS.length));
  if ((at + lap) % 2 === 0) return "Wait";
  return numberFrom(seed, true, at, "way") % 2 === 0 ? "Refuse" : "Snapshot";
}

/** So many schedules. Any twenty in a row have each method with each cut-over. */
function drawPlain(seed: number, count: number, isOnline: boolean) {
  const first = numberFrom(seed, isOnline);
  const cutovers = isOnline ? ONLINE_CUTOVERS : BLOCKING_CUTOVERS;
  return Array.from({ length: count }, (_, at) => ({
    spec: { ...METHODS[(first + at) % METHODS.length], cutover: cutovers[(first + at) % cutovers.length] },
    way: isOnline ? onlineWay(seed, at) : "Blocking",
    seed: numberFrom(seed, isOnline, at),
    // A node takes long to start.
    mayKillNode: numberFrom(seed, isOnline, at, "node") % 5 === 0,
  }));
}

const CONTROLS = [{ reverts: true }, { isManual: true }, { reverts: true, isManual: true }];
const WAYS = ["Wait", "Refuse", "Blocking", "Refuse"];

/** Schedules that wait for approval, that take an earlier request back, or both. Any twelve in a row have each with each way. */
function drawControlled(seed: number, count: number) {
  const first = numberFrom(seed, "controlled");
  return Array.from({ length: count }, (_, at) => {
    const control = CONTROLS[(first + at) % CONTROLS.length];
    const cutover = control.reverts
      ? "Retain"
      : ONLINE_CUTOVERS[numberFrom(seed, at, "cutover") % ONLINE_CUTOVERS.length];
    return {
      ...control,
      spec: { ...METHODS[numberFrom(seed, at, "method") % METHODS.length], cutover },
      way: WAYS[(first + at) % WAYS.length],
      seed: numberFrom(seed, "controlled", at),
      mayKillNode: numberFrom(seed, "controlled", at, "node") % 5 === 0,
    };
  });
}

export type Family = "Blocking" | "Online" | "Controlled";

export function drawSchedules(seed: number, count: number, family: Family) {
  return family === "Controlled" ? drawControlled(seed, count) : drawPlain(seed, count, family === "Online");
}

/** After how many further changing calls. `Infinity` is after the request has ended. */
const later = fc.oneof(fc.integer({ min: 1, max: 4 }), fc.integer({ min: 5, max: 25 }), fc.constant(Infinity));

const disturbance = fc.oneof(
  { weight: 8, arbitrary: fc.constant({ kind: "nothing" }) },
  { weight: 4, arbitrary: fc.record({ kind: fc.constant("hold"), later, leavesWaiting: fc.boolean() }) },
  { weight: 2, arbitrary: fc.record({ kind: fc.constant("freeze"), later, landsFirst: fc.boolean() }) },
  { weight: 1, arbitrary: fc.constant({ kind: "kill" }) },
  {
    weight: 5,
    arbitrary: fc.record({ kind: fc.constant("neighbour"), act: fc.constantFrom(...NEIGHBOURS), byName: fc.boolean() }),
  },
);

/** What happens at a call. It goes by what the call does and not by when it comes, so that a seed draws the same again. */
export const drawDisturbance = (seed: number, call: string) =>
  fc.sample(fc.noBias(disturbance), { seed: numberFrom(seed, call), numRuns: 1 })[0];
