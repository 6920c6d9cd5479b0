import { expect, it } from "vitest";
import { manifestLines } from "../../../cli/audit/manifests.ts";
import { rehearse } from "../../../core/audit/rehearsal.ts";
import { reportOn } from "../../../core/audit/report.ts";
import { OperationError } from "../../../engine-sidecar/contract/errors.ts";
import { ModelCluster } from "../../model/engine/cluster.ts";
import { loadIndex } from "../../model/harness/scenario.ts";
import { ModelSidecar } from "../../model/sidecar/model-sidecar.ts";
import { BLOCKED, index, inspectionOf } from "./plain-audit.ts";

/** The audit of two finished indices. `answers` take the place of the engine's, and each is given the model. */
async function rehearsed(answers = {}, replicas = 0) {
  const cluster = new ModelCluster();
  const sidecar = new ModelSidecar(cluster);
  const indices = ["a", "b"].map((name) => {
    loadIndex(cluster, name, {}, { replicas });
    return index(name, { shards: 4, settings: BLOCKED });
  });
  const inspected = { ...inspectionOf(indices), allocation: await sidecar.call("inspectAllocation", {}) };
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
