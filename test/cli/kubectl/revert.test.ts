import { expect, it } from "vitest";
import { revertName, revertSpec } from "../../../cli/kubectl/revert.ts";
import { SHRINK_REQUEST } from "../../../crds/shrink-request.ts";
import { request } from "../../core/resize/plain-data.ts";

it.each([
  ["fix", [], "fix-revert"],
  ["fix", ["fix-revert"], "fix-revert-2"],
  ["fix-revert-2", ["fix-revert", "fix-revert-2"], "fix-revert-3"],
  [`${"a".repeat(239)}.${"b".repeat(13)}`, [], `${"a".repeat(239)}-revert`],
])("names the revert of %s beside %j", (reverted, taken, name) => {
  expect(revertName(reverted, taken)).toBe(name);
});

const specFor = (spec, flags = {}) =>
  SHRINK_REQUEST.spec.parse(
    JSON.parse(JSON.stringify(revertSpec(request(spec, "fix", { plan: { target: "v2", checks: [] } }), flags))),
  );

it("treats writers and the cluster as the earlier request did", () => {
  const online = { writes: "Wait", maxPause: "9s" };
  const shared = { verify: "Full", throttle: { documentsPerSecond: 50 }, timeout: "1h" };
  const spec = specFor({ ...shared, online: { ...online, repository: "backups" }, switch: "Manual", retainFor: "1d" });
  expect(spec).toMatchObject({ ...shared, index: "v2", method: "Revert", reverts: "fix" });
  expect([spec.online, spec.switch, spec.retainFor]).toEqual([online, undefined, undefined]);
});

it("blocks writes as the earlier request did, unless it is told otherwise", () => {
  expect(specFor({}).online).toBeUndefined();
  expect(specFor({}, { online: true }).online).toEqual({ maxPause: "5s" });
});
