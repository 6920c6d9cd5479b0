import { describe, expect, inject, it } from "vitest";
import { INDEX_POLICY } from "../../crds/index-policy.ts";
import { SEARCH_CLUSTER } from "../../crds/search-cluster.ts";
import { SHRINK_REQUEST } from "../../crds/shrink-request.ts";
import { kubectl } from "../../tools/stack/kubectl.ts";

const access = inject("kubernetes");

function apply(kind, spec, name = "refused", flags = ["--dry-run=server"]) {
  const resource = { apiVersion: "shardwright.dev/v1alpha1", kind: kind.kind, metadata: { name }, spec };
  return kubectl(access, ["apply", "-f", "-", "-o", "json", ...flags], JSON.stringify(resource));
}

const shrink = (fields) => [SHRINK_REQUEST, { cluster: "logs", index: "logs-1", ...fields }];
const cluster = (fields, sidecars = {}) => [
  SEARCH_CLUSTER,
  { sidecars: { urls: ["http://127.0.0.1:9700"], tokenSecret: "token", ...sidecars }, ...fields },
];

describe("a bad spec is refused with the field and the cause, by the API server and by the schema alike", () => {
  it.each([
    ["maxShardSize", "can't be given together with shards", ...shrink({ shards: 1, maxShardSize: "1GB" })],
    ["maxShardSize", "must be a size", ...shrink({ maxShardSize: "big" })],
    ["maxShardSize", "must be above zero", ...shrink({ maxShardSize: "0GB" })],
    ["method", "Clone keeps the shard count", ...shrink({ method: "Clone", shards: 2 })],
    ["index", "only with method Reindex", ...shrink({ index: "logs-*" })],
    ["index", "not start with _", ...shrink({ index: "_all" })],
    ["index", "none of them a space", ...shrink({ index: "a,b" })],
    ["index", "none of them a space", ...shrink({ index: "<logs-{now/d}>" })],
    ["sources", "needs a pattern", ...shrink({ method: "Reindex", sources: ["logs-1"] })],
    ["target.name", "without *", ...shrink({ target: { name: "logs-*" } })],
    ["node", "only for method Shrink", ...shrink({ method: "Clone", node: { names: ["a"] } })],
    ["retainFor", "only for cutover Retain", ...shrink({ cutover: "Replace", retainFor: "1h" })],
    ["cutover", "KeepName takes one index", ...shrink({ method: "Reindex", index: "logs-*", cutover: "KeepName" })],
    ["online", "can't go with cutover KeepName", ...shrink({ cutover: "KeepName", online: {} })],
    [
      "shards.shrink.online",
      "can't go with cutover KeepName",
      INDEX_POLICY,
      { cluster: "logs", indices: ["logs-*"], shards: { shrink: { cutover: "KeepName", online: {} } } },
    ],
    ["timeout", "must be a duration", ...shrink({ timeout: "12 hours" })],
    ["sidecars", "exactly one of podSelector and urls", ...cluster({}, { podSelector: {} })],
    ["sidecars.urls", "without credentials", ...cluster({}, { urls: ["http://user:pass@127.0.0.1"] })],
    ["interval", "must be above zero", ...cluster({ interval: "0s" })],
    [
      "maintenanceWindow.schedule",
      "five fields",
      ...cluster({ maintenanceWindow: { schedule: "nightly", duration: "1h" } }),
    ],
  ])("%s: %s", async (field, cause, kind, spec) => {
    const refusal = await apply(kind, spec).catch((error) => error.message);
    expect(refusal).toContain(`spec.${field}`);
    expect(refusal).toContain(cause);
    const [issue] = kind.spec.safeParse(spec).error.issues;
    expect(issue.path.join(".")).toContain(field);
    expect(issue.message).toContain(cause);
  });

  it("names a misspelt field", async () => {
    await expect(apply(...shrink({ shard: 1 }))).rejects.toThrow('unknown field "spec.shard"');
  });
});

it("fills in the same defaults as the schema", async () => {
  for (const [kind, spec] of [
    shrink({ index: "журнал+50%" }),
    cluster({ maintenanceWindow: { schedule: "0 2 * * *", duration: "4h" } }),
  ]) {
    expect(JSON.parse(await apply(kind, spec)).spec).toEqual(kind.spec.parse(spec));
  }
});

it("lets only suspend, cancel, timeout and retainFor change without online", async () => {
  const fixed = { shards: 2, target: { settings: { "index.codec": "default", "index.priority": 3 } } };
  const change = (fields) => apply(...shrink({ ...fixed, ...fields }), "immutable", []);
  await change({});
  await change({ suspend: true, cancel: true, timeout: "1h", retainFor: "0s" });
  await expect(change({ index: "logs-2" })).rejects.toThrow(/spec\.index.*is immutable/);
  await expect(change({ shards: undefined })).rejects.toThrow(/spec\.shards.*is immutable/);
  await expect(change({ target: { settings: { "index.codec": "best_compression" } } })).rejects.toThrow(
    /spec\.target.*is immutable/,
  );
  await expect(change({ online: {} })).rejects.toThrow(/spec\.online.*is immutable/);
  await kubectl(access, ["delete", "shrink", "immutable"]);
});

it("lets only the limits of an online request change, and maxPause to no more than 30s", async () => {
  const change = (online, fields = {}) => apply(...shrink({ online, ...fields }), "limits", []);
  await change({ maxPause: "1d" });
  await change({ maxPause: "1d", maxMissedPauses: 3 }, { cancel: true });
  await change({ maxPause: "30s" });
  for (const maxPause of ["30001ms", "1d"])
    await expect(change({ maxPause })).rejects.toThrow(/spec\.online\.maxPause.*can be changed to at most 30s/);
  await expect(change({ repository: "backups" })).rejects.toThrow(/spec\.online\.repository.*is immutable/);
  await expect(change({ writes: "Refuse" })).rejects.toThrow(/spec\.online\.writes.*is immutable/);
  await expect(change(undefined)).rejects.toThrow(/spec\.online.*is immutable/);
  await kubectl(access, ["delete", "shrink", "limits"]);
});

it("describes its fields to kubectl explain", async () => {
  await expect
    .poll(() => kubectl(access, ["explain", "shrink.spec.cutover"]).catch(String), { timeout: 30_000 })
    .toContain("Retain moves the aliases");
});
