import { expect, it } from "vitest";
import { readManifests } from "../../../cli/input/manifests.ts";

const each = (count, text) => Array.from({ length: count }, (_, at) => text(at)).join("");
const request = (name = 0) => `apiVersion: shardwright.dev/v1alpha1
kind: ShrinkRequest
metadata:
  name: r${name}
spec:
  cluster: main
  index: logs-${name}
  method: Reindex
`;
const withSetting = (value) => `${request()}  target:\n    settings:\n      a: ${value}\n`;
const nested = (levels, inner = "") => `${"[".repeat(levels)}${inner}${"]".repeat(levels)}`;

const read = (...texts) =>
  readManifests(texts.map((text, at) => ({ file: `${at}.yaml`, bytes: Buffer.from(text) }))).manifests;

const LARGE_DOCUMENTS = "passes the limit of 200,000 YAML tokens (keys, values and punctuation) for large documents";
const ALL_FILES = "passes the limit of 600,000 YAML tokens (keys, values and punctuation) for all files";

it("reads a mapping of 39,000 fields", () => {
  const fields = each(39_000, (at) => `        field${at}:\n          type: keyword\n`);
  const [{ spec }] = read(`${request()}  target:\n    mappings:\n      properties:\n${fields}`);
  expect(Object.keys(spec.target.mappings.properties)).toHaveLength(39_000);
  expect(spec.target.mappings.properties.field38999).toEqual({ type: "keyword" });
});

it("reads 15,000 requests, and knows the line of each", () => {
  const manifests = read(each(15_000, (at) => `---\n${request(at)}`));
  expect(manifests).toHaveLength(15_000);
  expect(manifests.at(-1)).toMatchObject({ name: "r14999", line: 14_999 * 9 + 2 });
});

it("reads a value of nearly 10 MB", () => {
  expect(read(withSetting("x".repeat(10_000_000)))[0].spec.target.settings.a).toHaveLength(10_000_000);
});

it.each([
  ["a flow list of 4 MB", () => withSetting(`[${"1,".repeat(2_000_000)}]`)],
  ["a long block list", () => withSetting(`\n${"      - 1\n".repeat(70_000)}`)],
  ["a long value in double quotes", () => withSetting(`"${"x".repeat(4_000_000)}"`)],
  ["a text of very many lines", () => withSetting(`|\n${"        x\n".repeat(210_000)}`)],
  ["very many comments", () => request() + "#\n".repeat(210_000)],
  ["many comments after many empty lines", () => `${request()}${"\n".repeat(10_000)}#\n${"    #\n".repeat(10_000)}`],
  ["very many empty lines", () => request() + " \n".repeat(210_000)],
])("refuses %s by the limit for large documents", (_, text) => {
  expect(() => read(text())).toThrow(LARGE_DOCUMENTS);
});

it("counts large documents together, also across files, and takes small ones after them", () => {
  const large = withSetting(`|\n${"        x\n".repeat(199_000)}`);
  expect(() => read(large, large)).toThrow(`1.yaml:12: ${LARGE_DOCUMENTS}`);
  expect(read(large, withSetting(`[${"1,".repeat(2000)}]`))).toHaveLength(2);
});

it("counts small documents together, also across files", () => {
  const half = `---\n${withSetting(`|\n${"        x\n".repeat(4000)}`)}`.repeat(80);
  expect(read(half)).toHaveLength(80);
  expect(() => read(half, half)).toThrow(ALL_FILES);
});

it("counts what aliases bring in across documents", () => {
  const document = `---\n${withSetting(`[&a [${"1,".repeat(60)}], ${"*a,".repeat(60)}]`)}`;
  expect(read(document.repeat(100))).toHaveLength(100);
  expect(() => read(document.repeat(200))).toThrow("its aliases expand to too much");
});

it("refuses merges that copy a mapping again and again", () => {
  const merges = `${"{<<: ".repeat(150)}{${each(2000, (at) => `k${at}: 1,`)}}${"}".repeat(150)}`;
  expect(() => read(withSetting(merges))).toThrow("0.yaml:11: its aliases expand to too much");
});

it.each(["\n", "\r"])("refuses millions of the line end %j", (end) => {
  expect(() => read(end.repeat(2_000_000))).toThrow("0.yaml: has more than 600,000 lines");
});

it("takes 200 levels and no more, also where aliases add them up", () => {
  expect(read(withSetting(nested(196)))).toHaveLength(1);
  expect(() => read(withSetting(nested(197)))).toThrow("0.yaml:11: is nested too deeply");
  expect(() => read(withSetting(`[&a ${nested(100)}, ${nested(100, "*a")}]`))).toThrow("is nested too deeply");
});

it("takes a key of 1,024 characters and no longer", () => {
  expect(read(withSetting(`{${"k".repeat(1024)}: 1}`))).toHaveLength(1);
  expect(() => read(withSetting(`{${"k".repeat(1025)}: 1}`))).toThrow("0.yaml:11: has a key of more than 1024");
});

it.each([
  ["unknown fields", request() + each(1000, (at) => `  shards${at}: 1\n`), "0.yaml:9: spec.shards0: is not a field"],
  ["wrong items", `${request()}  sources:\n${"  - {}\n".repeat(300)}`, "0.yaml:10: spec.sources[0]: must be text"],
  ["documents that are no resources", "--- a\n".repeat(1000), "0.yaml:1: is not a resource"],
])("shows the first of very many %s, and stops looking", (_, text, first) => {
  expect(() => read(text)).toThrow(first);
  expect(() => read(text)).toThrow(/^(.*\n){20}and at least 180 more$/);
});

it("quotes only the start of a long wrong value", () => {
  expect(() => read(`${request()}  verify: ${"x".repeat(5000)}`)).toThrow(/can't be "x{199}…\. It can be: Count/);
});

it("refuses a duration of 10 MB for its length", () => {
  expect(() => read(`${request()}  timeout: ${"1h".repeat(5_000_000)}x`)).toThrow(
    "0.yaml:9: spec.timeout: must have at most 32 characters",
  );
});
