import { expect, it } from "vitest";
import { objectionIn, viewFor } from "../../../core/policy/recheck.ts";
import { clusterWith, GB, index, NOW, policy, snapshotOf } from "../../../tools/stack/plain-data.ts";
import { filed, planFor } from "./plain-cluster.ts";

const spec = { shards: { shrink: { cutover: "Replace" } } };
const wide = (name: string, traits = {}) => index(name, { shards: 2, ...traits });
const many = Array.from({ length: 120 }, (_, at) => wide(`logs-${at}`));
const requests = planFor(spec, many).actions.map((action) => filed(action, { phase: "Pending" }));
const last = requests.at(-1);

function objection({ policies = [policy(spec)], traits = {} }) {
  const indices = many.map((one) => (one.name === last.spec.index ? wide(one.name, traits) : one));
  return objectionIn(viewFor(last, { cluster: clusterWith(), policies, requests }, snapshotOf(indices)), last);
}

it("lets a request go ahead that nothing has changed for, however many wait with it", () => {
  expect(objection({})).toBeUndefined();
});

it.each([
  ["has become a write index", { traits: { aliases: ["w"], writeIndexOf: ["w"] } }, "logs-99 is a write index"],
  ["has been written to", { traits: { unwrittenSince: NOW } }, "no longer file it"],
  ["was replaced by another of its name", { traits: { shards: 1 } }, "no longer file it"],
  ["is excluded", { policies: [policy({ ...spec, exclude: ["logs-99"] })] }, "no longer its index"],
  ["is to be retained now", { policies: [policy({ shards: { shrink: {} } })] }, "no longer file it"],
  ["is only audited now", { policies: [policy({ ...spec, mode: "Audit" })] }, "only reports"],
  ["has lost its policy", { policies: [] }, "policy is gone"],
])("objects once the index %s", (_, change, cause) => {
  expect(objection(change)).toContain(cause);
});

it("withdraws a request whose writes would wait, once its index has answered an update with noop", () => {
  const waiting = { shards: { shrink: { online: { repository: "backups", writes: "Wait" } } } };
  const live = (reads?) => wide("logs-all", { aliases: ["w"], writeIndexOf: ["w"], unwrittenSince: NOW, reads });
  const request = filed(planFor(waiting, [live()]).actions[0], { phase: "Pending" });
  const declared = { cluster: clusterWith(), policies: [policy(waiting)], requests: [request] };
  const objectionAfter = (reads) => objectionIn(viewFor(request, declared, snapshotOf([live(reads)])), request);
  expect(objectionAfter({ gets: 1, noopUpdates: 0 })).toBeUndefined();
  expect(objectionAfter({ gets: 1, noopUpdates: 1 })).toContain("logs-all has had updates that changed nothing");
});

it("lets a request go ahead whose owner has changed the limits on its pauses, and nothing else of online", () => {
  const live = { shards: { split: { online: {} }, maxSize: "50GB" } };
  const hot = wide("logs-all", { aliases: ["w"], writeIndexOf: ["w"], unwrittenSince: NOW });
  const indices = [{ ...hot, routingShards: 1024, copies: hot.copies.map((copy) => ({ ...copy, bytes: 120 * GB })) }];
  const [request] = planFor(live, indices).actions.map((action) => filed(action, { phase: "Pending" }));
  function objectionWith(online) {
    const changed = { ...request, spec: { ...request.spec, online } };
    const declared = { cluster: clusterWith(), policies: [policy(live)], requests: [changed] };
    return objectionIn(viewFor(changed, declared, snapshotOf(indices)), changed);
  }
  expect(objectionWith({ maxPause: "20s", maxMissedPauses: 3 })).toBeUndefined();
  expect(objectionWith({ maxPause: "5s", repository: "backups" })).toContain("no longer file it");
});

it("deletes a withdrawn request, and leaves one that a person cancelled", () => {
  const ended = (reason) => [{ ...requests[0], status: { phase: "Cancelled", abort: { reason, message: "Why" } } }];
  expect(planFor(spec, [many[0]], { requests: ended("Withdrawn") }).actions).toMatchObject([
    { operation: "deleteRequest" },
  ]);
  expect(planFor(spec, [many[0]], { requests: ended("Cancelled") }).actions).toEqual([]);
});
