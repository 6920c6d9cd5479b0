import { join } from "node:path";
import { expect, it } from "vitest";
import { declarationOf } from "../../../cli/input/declaration.ts";
import { readManifests } from "../../../cli/input/manifests.ts";
import { readSources } from "../../../cli/input/sources.ts";
import { toBytes } from "../../../crds/units.ts";
import { PROJECT_ROOT } from "../../../tools/stack/project.ts";

const CLEAN = `apiVersion: shardwright.dev/v1alpha1
kind: ShrinkRequest
metadata:
  name: logs
spec:
  cluster: main
  index: größe-2026.10
  shards: 2
  dryRun: true
`;
const RESOURCE = {
  apiVersion: "shardwright.dev/v1alpha1",
  kind: "ShrinkRequest",
  metadata: { name: "logs" },
  spec: { cluster: "main", index: "größe-2026.10", shards: 2, dryRun: true },
};
const DEFAULTS = {
  method: "Shrink",
  verify: "Sample",
  cutover: "Retain",
  timeout: "12h",
  suspend: false,
  cancel: false,
};

const DUMP = `apiVersion: v1
items:
- apiVersion: shardwright.dev/v1alpha1
  kind: ShrinkRequest
  metadata:
    annotations:
      kubectl.kubernetes.io/last-applied-configuration: |
        ${JSON.stringify(RESOURCE)}
    creationTimestamp: "2026-10-01T10:00:00Z"
    finalizers: [shardwright.dev/rollback]
    generation: 3
    managedFields:
    - fieldsV1: {f:spec: {.: {}}}
    name: logs
    resourceVersion: "812"
    uid: 0b1f7c1e-0000-4000-8000-000000000000
  spec: {cancel: false, cluster: main, cutover: Retain, dryRun: true, index: größe-2026.10, shards: 2}
  status: {phase: Planned, fromALaterVersion: 1}
kind: List
metadata:
  resourceVersion: ""
`;

const read = (content) => readManifests([{ file: "a.yaml", bytes: Buffer.from(content) }]);
const utf16 = (text) => Buffer.from(text, "utf16le");

it.each(
  Object.entries({
    "a clean file": CLEAN,
    "a byte-order mark": `\uFEFF${CLEAN}`,
    "UTF-16 from PowerShell": utf16(`\uFEFF${CLEAN.replaceAll("\n", "\r\n")}`),
    "big-endian UTF-16": utf16(`\uFEFF${CLEAN}`).swap16(),
    "UTF-16 without a mark": utf16(CLEAN),
    "big-endian UTF-16 without a mark": utf16(CLEAN).swap16(),
    CRLF: CLEAN.replaceAll("\n", "\r\n"),
    "CR alone": CLEAN.replaceAll("\n", "\r"),
    "CRLF converted twice": CLEAN.replaceAll("\n", "\r\r\n"),
    "files joined with cat": `\uFEFF# first\n---\n\uFEFF${CLEAN}`,
    "comments and empty documents": `---\n# none\n---\n${CLEAN.replaceAll("\n", " # note\n")}...\n---\n`,
    "a YAML 1.1 directive": `%YAML 1.1\n---\n${CLEAN}`,
    "yes for true": CLEAN.replace("true", "yes"),
    "a section with nothing in it": `${CLEAN}  target:\n    # name: other\n`,
    "an anchor and a merge": CLEAN.replace("  name: logs", "  name: logs\n  labels: &same {cluster: main}").replace(
      "  cluster: main\n",
      "  <<: *same\n",
    ),
    JSON: JSON.stringify(RESOURCE),
    "JSON indented with tabs": JSON.stringify(RESOURCE, null, "\t"),
    "a JSON array": JSON.stringify([RESOURCE]),
    "a kubectl dump": DUMP,
    "a Secret beside it": `apiVersion: v1\nkind: Secret\nmetadata: {name: token}\n---\n${CLEAN}`,
  }),
)("reads the same request from %s", (_, content) => {
  expect(read(content).manifests).toMatchObject([{ kind: "ShrinkRequest", name: "logs" }]);
  expect(read(content).manifests[0].spec).toEqual({ ...DEFAULTS, ...RESOURCE.spec });
});

it.each(["50gb", "50GB", "50Gi", "50 GiB"])("takes %s as fifty gibibytes", (size) => {
  const [{ spec }] = read(CLEAN.replace("shards: 2", `maxShardSize: ${size}`)).manifests;
  expect(toBytes(spec.maxShardSize)).toBe(50 * 2 ** 30);
});

it("keeps words and dates as text where text is expected, and free-form settings as they are", () => {
  const target = "  target: {name: no, settings: {codec: on, refresh_interval: null, priority: 5}}\n";
  const [{ spec }] = read(`%YAML 1.1\n---\n${CLEAN.replace("größe-2026.10", "2026-10-01")}${target}`).manifests;
  expect(spec.index).toBe("2026-10-01");
  expect(spec.target).toEqual({ name: "no", settings: { codec: "on", refresh_interval: null, priority: 5 } });
});

it("reads several documents in order, and one anchor shared by hundreds of items", () => {
  const item = (at) => `- {<<: *first, metadata: {name: r${at}}}`;
  const list = `kind: List\nitems:\n- &first ${JSON.stringify(RESOURCE)}\n${Array.from({ length: 200 }, (_, at) => item(at)).join("\n")}`;
  const { manifests } = read(`${CLEAN.replace("logs", "alone")}---\n${list}`);
  expect(manifests).toHaveLength(202);
  expect(manifests.slice(0, 3).map(({ name, line }) => `${name}:${line}`)).toEqual(["alone:1", "logs:13", "r0:14"]);
});

it("reads the folder of examples as one declaration", async () => {
  const sources = await readSources([join(PROJECT_ROOT, "examples")], process.stdin);
  const { cluster, policies, requests } = declarationOf(readManifests(sources).manifests, "logs");
  expect([cluster?.kind, policies[0]?.kind, requests[0]?.kind]).toEqual([
    "SearchCluster",
    "IndexPolicy",
    "ShrinkRequest",
  ]);
});
