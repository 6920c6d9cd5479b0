import fc from "fast-check";
import { expect, it } from "vitest";
import { readManifests } from "../../../cli/input/manifests.ts";
import { BadInput } from "../../../cli/input/mistakes.ts";

const CLEAN = `apiVersion: shardwright.dev/v1alpha1
kind: ShrinkRequest
metadata:
  name: logs
spec:
  cluster: main
  index: logs-1
`;
const withSpec = (...lines) => `${CLEAN}${lines.map((line) => `  ${line}\n`).join("")}`;

function mistakesIn(content) {
  try {
    readManifests([{ file: "a.yaml", bytes: Buffer.from(content) }]);
    return [];
  } catch (error) {
    if (error instanceof BadInput) return error.lines;
    throw error;
  }
}

it.each([
  [withSpec("shrads: 1"), "8: spec.shrads: is not a field. Did you mean shards?"],
  [withSpec("dry_run: true"), "8: spec.dry_run: is not a field. Did you mean dryRun?"],
  [withSpec("target:", "  replica: 1"), "9: spec.target.replica: is not a field. Did you mean replicas?"],
  [
    withSpec("replicas: 1"),
    "8: spec.replicas: is not a field. Did you mean spec.target.replicas? Check the indentation",
  ],
  [`${CLEAN}dryRun: true\n`, "8: dryRun: is not a field. Did you mean spec.dryRun? Check the indentation"],
  [withSpec("node: {colour: red}"), "8: spec.node.colour: is not a field. It can be: names, attributes"],
  [
    withSpec("target: {aliases: {a: {routng: x}}}"),
    "8: spec.target.aliases.a.routng: is not a field. Did you mean routing?",
  ],
  [withSpec("node: {constructor: 1}"), "8: spec.node.constructor: is not a field. It can be: names, attributes"],
  [
    CLEAN.replace("  name:", "  namespcae: a\n  name:"),
    "4: metadata.namespcae: is not a field. Did you mean namespace?",
  ],
  [withSpec("cutover: replace"), '8: spec.cutover: can\'t be "replace". Did you mean Replace?'],
  [withSpec("verify: Never"), '8: spec.verify: can\'t be "Never". It can be: Count, Sample, Full'],
  [withSpec('shards: "1"'), "8: spec.shards: must be a number, without quotes"],
  [withSpec("shards: 1.5"), "8: spec.shards: must be a whole number"],
  [withSpec("shards: 0"), "8: spec.shards: must be at least 1"],
  [withSpec("dryRun: maybe"), "8: spec.dryRun: must be true or false"],
  [withSpec("maxShardSize: 50"), "8: spec.maxShardSize: must be a size such as 512Mi or 50GB"],
  [withSpec("shards: 1", "maxShardSize: 1GB"), "9: spec.maxShardSize: can't be given together with shards"],
  [withSpec("node:", "  names:", "  - a", "  - {}"), "11: spec.node.names[1]: must be text"],
  [withSpec("node: {names: []}"), "8: spec.node.names: must have at least 1 item"],
  [
    withSpec("target: {aliases: {a: }}"),
    "8: spec.target.aliases.a: has nothing after it. Give it its fields, or {} for their defaults, or take it out",
  ],
  [withSpec("node: {attributes: {a: }}"), "8: spec.node.attributes.a: must be text, and is empty"],
  [
    withSpec("target: {aliases: {a: {filter: {term: {id: 9007199254740993}}}}}"),
    "8: spec.target.aliases.a.filter.term.id: is too large to be kept exactly as a number. Put it in quotes",
  ],
  [CLEAN.replace("logs-1", "2026.10"), "7: spec.index: must be text. Put it in quotes"],
  [CLEAN.replace("logs-1", "“logs-1”"), '7: spec.index: is in typographic quotes. Use " or none'],
  [CLEAN.replace("logs-1", "logs-1\u00A0"), "7: spec.index: has the invisible character U+00A0. Type it again"],
  [CLEAN.replace("logs-1", "*-1"), "7: *-1 names no anchor. Put a pattern that starts with * in quotes"],
  [CLEAN.replace("  index: logs-1\n", ""), "5: spec.index: is required"],
  [CLEAN.replace("ShrinkRequest", "ShrinkReqest"), '2: kind: can\'t be "ShrinkReqest". Did you mean ShrinkRequest?'],
  [CLEAN.replace("kind: ShrinkRequest\n", ""), "1: kind: is required"],
  [
    CLEAN.replace(".dev", ".io"),
    '1: apiVersion: can\'t be "shardwright.io/v1alpha1". Did you mean shardwright.dev/v1alpha1?',
  ],
  [CLEAN.replace("  index", "\tindex"), "7: is indented with a tab. YAML takes only spaces"],
  [CLEAN + CLEAN, "8: this key is given twice. If a new resource starts here, put a line with --- before it"],
  [
    CLEAN.replace("logs-1", "{{ .Values.index }}"),
    "7: a key must be plain text. If this is a template, render it first",
  ],
  [CLEAN.replace("logs-1", "!env INDEX"), "7: is not valid YAML: Unresolved tag: !env"],
  [
    Buffer.from(CLEAN.replace("logs-1", "größe"), "latin1"),
    "7: has a character that is not UTF-8. Save the file as UTF-8",
  ],
  [CLEAN.replace("logs-1", "a\x1b[2J"), "7: has the control character U+001B, which YAML does not allow"],
  [Buffer.from("fffe000061000000", "hex"), " is UTF-32 or not text. Save it as UTF-8"],
  [`\`\`\`yaml\n${CLEAN}\`\`\`\n`, "1: is a Markdown code fence. Remove it"],
  [CLEAN.replace("name: ", "name:\u00A0"), "4: has U+00A0 in place of a plain space"],
  [CLEAN.replace("  index", "\u3000index"), "7: has U+3000 in place of a plain space"],
  [withSpec("method: Ｃｌｏｎｅ"), '8: spec.method: can\'t be "Ｃｌｏｎｅ". Did you mean Clone?'],
  ["Shrink my logs, please", "1: is not a resource, with apiVersion, kind, metadata and spec"],
  ["# nothing yet\n", " holds no resource of these kinds: SearchCluster, ShrinkRequest, IndexPolicy"],
  ["a: &a [*a]", "1: *a is inside its own anchor"],
])("names the place and the cause of mistake %#", (content, expected) => {
  expect(mistakesIn(content)).toEqual([`a.yaml:${expected}`]);
});

it("lists every mistake in the order of the file, across documents, and at most twenty", () => {
  const lines = mistakesIn(`${withSpec("shards: 0", "verfy: Full")}---\n${withSpec("cancle: true")}`);
  expect(lines.map((line) => line.split(": ")[0])).toEqual(["a.yaml:8", "a.yaml:9", "a.yaml:18"]);
  expect(mistakesIn(withSpec(...Array.from({ length: 25 }, (_, at) => `k${at}: 1`))).slice(20)).toEqual(["and 5 more"]);
});

it("points to where a merged key was written", () => {
  const content = CLEAN.replace("  name: logs", "  name: logs\n  labels: &same\n    shrads: 1") + "  <<: [*same]\n";
  expect(mistakesIn(content)).toEqual(["a.yaml:6: spec.shrads: is not a field. Did you mean shards?"]);
});

it("never quotes a broken Secret", () => {
  const [line] = mistakesIn('apiVersion: v1\nkind: Secret\nstringData:\n  token: "hunter2\n');
  expect(line).toMatch(/^a.yaml:\d: is not valid YAML/);
  expect(line).not.toContain("hunter2");
});

it.each([
  ["lists", (below) => `[${Array(9).fill(below).join(", ")}]`],
  ["merges", (below) => `{<<: [${Array(9).fill(below).join(", ")}]}`],
])("refuses an alias bomb of %s", (_, level) => {
  const levels = Array.from({ length: 30 }, (_, at) => `a${at + 1}: &a${at + 1} ${level(`*a${at}`)}`);
  expect(mistakesIn(["a0: &a0 {b: c}", ...levels].join("\n"))[0]).toMatch(
    /^a.yaml:\d: its aliases expand to too much$/,
  );
});

it("refuses many aliases of one long text, and nesting without end", () => {
  expect(mistakesIn(`a: &a ${"x".repeat(100_000)}\nb: [${Array(300).fill("*a")}]`)).toEqual([
    "a.yaml:2: its aliases expand to too much",
  ]);
  expect(mistakesIn(`a: ${"[".repeat(5000)}${"]".repeat(5000)}`)).toEqual(["a.yaml:1: is nested too deeply"]);
});

it("answers any slip of the keyboard with a result or a mistake, never a crash", () => {
  const text = withSpec("target: &t {aliases: {a: {}}}", "node: {names: [a]}");
  const slip = fc.tuple(fc.nat(text.length), fc.nat(3), fc.constantFrom(..."\n :-[]{}&*!|>'\"#?%", "<<: ", "*t", ""));
  fc.assert(
    fc.property(fc.array(slip, { minLength: 1, maxLength: 3 }), (slips) => {
      const typed = slips.reduce((all, [at, cut, added]) => all.slice(0, at) + added + all.slice(at + cut), text);
      for (const line of mistakesIn(typed)) expect(line).toMatch(/^a\.yaml:/);
    }),
    { seed: 7, numRuns: 300 },
  );
});
