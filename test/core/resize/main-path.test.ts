import { expect, it } from "vitest";
import { Scenario } from "../../model/harness/scenario.ts";
import { KINDS_OF_REQUEST } from "./kinds-of-request.ts";

const SHARDS = { Shrink: 1, Split: 4, Clone: 2, Reindex: 3 };
const SOURCE_STATE = { Retain: "Retained", Replace: "Deleted", KeepName: "Deleted", None: undefined };

function expectedSteps({ method, cutover, online }) {
  const steps = [];
  if (online) steps.push("TakeSeed", "StartSeed");
  if (method === "Shrink") steps.push("Gather");
  if (!online) steps.push("BlockWrites");
  steps.push("CreateTarget", "StartPrimaries");
  if (method === "Reindex") steps.push("RaiseTerms", "CopyDocuments", "SealTarget");
  steps.push("AddReplicas", "Verify", "AwaitReplicas");
  if (online) steps.push("CatchUp");
  if (cutover !== "None") steps.push("HideSources");
  steps.push(...(online ? ["PauseAndSwitch"] : ["UnblockTarget", "Switch"]));
  steps.push("RevealTarget", "ReleaseSources", "HandOverLifecycle");
  if (online) steps.push("DiscardSeed");
  if (cutover !== "None") steps.push("Retain");
  if (SOURCE_STATE[cutover] === "Deleted") steps.push("DrainSearches", "DeleteSources");
  if (cutover === "KeepName")
    steps.push(
      "GuardName",
      "CloneBack",
      "VerifyClone",
      "SwitchToClone",
      "RevealClone",
      "HandOverToClone",
      "DeleteTarget",
    );
  return steps;
}

it.each(KINDS_OF_REQUEST)("takes $name through its steps", async ({ spec }) => {
  const resize = new Scenario({ shards: 2, replicas: 0, aliases: { recent: { filter: { match_all: {} } } } });
  const result = await resize.apply({ ...spec, target: { replicas: 1 } }).finish();

  const steps = new Set(resize.history.flatMap(({ status }) => status?.step ?? []));
  expect([...steps]).toEqual(expectedSteps(spec));
  expect(result.target.settings).toMatchObject({
    "index.number_of_shards": String(SHARDS[spec.method]),
    "index.number_of_replicas": "1",
  });
  expect(result.sourceState).toBe(SOURCE_STATE[spec.cutover]);
  expect(result.verification.passed).toBe(true);
  expect(result.restarts).toBeUndefined();
  const holdsNobodyUp = spec.online?.writes === "Wait" && spec.cutover === "None";
  expect(result.writePauseSeconds > 0).toBe(!holdsNobodyUp);
  expect(result.pauses).toBe(spec.online && (spec.online.repository ? 1 : 2));
  if (spec.online) expect(resize.traffic.refusedWrites).toBe(0);
});
