import { expect, it } from "vitest";
import { manifestLines } from "../../../cli/audit/manifests.ts";
import { rehearse } from "../../../core/audit/rehearsal.ts";
import { reportOn } from "../../../core/audit/report.ts";
import { OperationError } from "../../../engine-sidecar/contract/errors.ts";
import { ModelCluster } from "../../model/engine/cluster.ts";
import { loadIndex } from "../../model/harness/scenario.ts";
import { ModelSidecar } from "../../model/sidecar/model-sidecar.ts";
import { BLOCKED, index, inspectionOf, writeAlias } from "./plain-audit.ts";

/**
 * The audit of two finished indices, or with a `repository` of two live ones. `answers` take the place of the engine's, and
 * each is given the model.
 */
async function rehearsed(answers = {}, replicas = 0, repository?: object) {
  const cluster = new ModelCluster();
  const sidecar = new ModelSidecar(cluster);
  const indices = ["a", "b"].map((name) => {
    loadIndex(cluster, name, { [`to-${name}`]: {} }, { replicas });
    return index(name, { shards: 4, ...(repository ? writeAlias(`to-${name}`) : { settings: BLOCKED }) });
  });
  const inspected = {
    ...inspectionOf(indices, { repository, allowed: ["renaming"] }),
    allocation: await sidecar.call("inspectAllocation", {}),
  };
  const call = async (name, request) => answers[name]?.(cluster) ?? sidecar.call(name, request);
  const { inspection, ...rehearsal } = await rehearse({ engine: { call }, clock: cluster.clock }, inspected);
  const { findings, remedies } = reportOn(inspection, 10);
  const header = manifestLines({ findings: { ...findings, rehearsal }, remedies }, 0).join("\n");
  return { ...rehearsal, proposed: remedies.length, header, problems: findings.problems };
}

it("proposes the requests whose checks pass", async () => {
  expect(await rehearsed()).toMatchObject({ proposed: 2, unchecked: 0, mayKeepNames: true });
});

it("proposes no request that would wait, and gives the check's words", async () => {
  const { proposed, problems } = await rehearsed({}, 3);
  expect(proposed).toBe(0);
  expect(problems[0].remedy).toMatch(/^No request is proposed for a, b.*Each target shard needs 4 copies/);
});

it("says how many requests a user who only audits could not check", async () => {
  const { proposed, header } = await rehearsed({
    mayGuardName: () => ({ isAllowed: false }),
    screenDocuments: () => Promise.reject(new OperationError("Forbidden", "no")),
  });
  expect(proposed).toBe(2);
  expect(header).toMatch(/may manage index templates.*\n# The checks of 2 requests could not all be run/);
});

it("stops waiting for a check that takes too long", async () => {
  function screenDocuments({ clock }) {
    clock.advance(50_000);
    return { finished: false, seqNos: [] };
  }
  expect(await rehearsed({ screenDocuments })).toMatchObject({ proposed: 2, unchecked: 2 });
});

const PICKED = { kind: "Use", name: "backups", isNamed: false };
const snapshotsLacking = (...missing) => ({
  inspectRepository: () => ({ found: { name: "backups", type: "fs", isReadOnly: false } }),
  findMissingSnapshotPrivileges: () => ({ missing }),
});

it("proposes requests whose writes wait, once their checks pass", async () => {
  expect(await rehearsed(snapshotsLacking(), 0, PICKED)).toMatchObject({ proposed: 2, unchecked: 0 });
});

it("offers pauses to a user who may take no snapshot, unless that user names the repository", async () => {
  const answers = snapshotsLacking("cluster:admin/snapshot/create");
  expect(await rehearsed(answers, 0, PICKED)).toMatchObject({
    proposed: 0,
    problems: [
      { allow: ["renaming", "pauses"], remedy: expect.stringContaining("lacks cluster:admin/snapshot/create") },
    ],
  });
  expect(await rehearsed(answers, 0, { ...PICKED, isNamed: true })).toMatchObject({ proposed: 2, unchecked: 2 });
});

it("offers no pauses where the same check would stop that request too", async () => {
  const [{ remedy, allow }] = (await rehearsed(snapshotsLacking(), 3, PICKED)).problems;
  expect([remedy, allow]).toEqual([expect.stringMatching(/^No request is proposed for a, b.*4 copies/), undefined]);
});
