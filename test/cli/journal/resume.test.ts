import { expect, it } from "vitest";
import { requestToResume } from "../../../cli/journal/resume.ts";
import { newResource } from "../../../cli/resources.ts";
import { SHRINK_REQUEST } from "../../../crds/shrink-request.ts";

const UNDER_WAY = { phase: "Shrinking", step: "CreateTarget" };
const RETAINING = { phase: "Succeeded", step: "Retain", switchTime: "2026-10-01T10:00:00Z" };

const manifest = (spec) => ({
  name: "logs",
  file: "a.yaml",
  line: 3,
  spec: SHRINK_REQUEST.spec.parse({ cluster: "main", index: "logs-1", ...spec }),
});
const entry = (status, spec = {}) => ({ ...newResource(SHRINK_REQUEST, "default", manifest(spec)), status });
const resumed = (stored, spec = {}) => requestToResume(manifest(spec), stored, "entry.json");

it("goes on under the same UID, with the fields that may change", () => {
  const stored = entry(UNDER_WAY);
  expect(resumed(stored)).toBe(stored);
  expect(resumed(stored, { timeout: "2d" })).toMatchObject({
    metadata: { uid: stored.metadata.uid, generation: 2 },
    spec: { timeout: "2d" },
    status: UNDER_WAY,
  });
});

it.each(["Pending", "Planned", "Skipped", "Failed", "Cancelled"])("starts afresh from %s", (phase) => {
  expect(resumed(entry({ phase }))).toBeUndefined();
});

it("never repeats what has reached its switch", () => {
  for (const stored of [entry(RETAINING), entry({ ...RETAINING, phase: "Failed", step: undefined })])
    expect(resumed(stored)).toBe(stored);
});

it("lets the name of a finished request be used for other work", () => {
  expect(resumed(entry(RETAINING), { index: "logs-2" })).toBeUndefined();
});

it("refuses another spec while work is left, and says what can be done", () => {
  expect(() => resumed(entry(UNDER_WAY, { shards: 1 }), { shards: 2, target: { replicas: 0 } })).toThrow(
    [
      'a.yaml:3: the ShrinkRequest logs is under way (Shrinking), and its spec has changed: shards was 1 and is now 2; target was absent and is now {"replicas":0}',
      "a.yaml:3: to finish it as it began, undo that change, or run with -f entry.json",
      'a.yaml:3: to roll it back, run once with "cancel: true" in its spec',
    ].join("\n"),
  );
  expect(() => resumed(entry(RETAINING, { retainFor: "1d" }), { index: "logs-2" })).toThrow(
    "has yet to delete its source",
  );
});

it("cancels the request as it began, whatever else has changed", () => {
  const stored = entry(UNDER_WAY);
  expect(resumed(stored, { index: "logs-2", cancel: true }).spec).toEqual({ ...stored.spec, cancel: true });
});

it("takes new limits on the pauses, and no other change of online", () => {
  const stored = entry(UNDER_WAY, { online: {} });
  const online = { maxPause: "30s", maxMissedPauses: 20 };
  expect(resumed(stored, { online }).spec.online).toEqual(online);
  expect(() => resumed(stored, { online: { repository: "backups" } })).toThrow(
    'has changed: online.repository was absent and is now "backups"\n',
  );
  expect(() => resumed(stored)).toThrow('has changed: online was {"maxPause":"5s"} and is now absent\n');
});

it("refuses a change of maxPause to more than 30s, unless the request is being cancelled", () => {
  const stored = entry(UNDER_WAY, { online: {} });
  const online = { maxPause: "31s" };
  expect(() => resumed(stored, { online })).toThrow(/^a\.yaml:3: spec\.online\.maxPause .* at most 30s$/);
  expect(resumed(stored, { online, cancel: true }).spec).toEqual({ ...stored.spec, cancel: true });
});
