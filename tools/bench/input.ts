// What the most costly files take to read or to refuse. Each is as large as one of the limits allows, or just larger.
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { LOOPBACK } from "../stack/ports.ts";
import { scratchFolder } from "../stack/processes.ts";
import { buildProject } from "../stack/project.ts";
import { shardwright } from "../stack/shardwright.ts";
import { report, seconds } from "./measure.ts";

const MOST_SECONDS = 5;
const MOST_MEGABYTES = 300;
const FULL = 10_000_000;

const each = (count: number, text: (at: number) => string) =>
  Array.from({ length: count }, (_, at) => text(at)).join("");
const request = (name: string | number = 0) =>
  `apiVersion: shardwright.dev/v1alpha1\nkind: ShrinkRequest\nmetadata:\n  name: r${name}\n` +
  `spec:\n  cluster: main\n  index: logs-${name}\n  method: Reindex\n`;
const setting = (value: string, name = 0) => `${request(name)}  target:\n    settings:\n      a: ${value}\n`;
const FIELDS = `${request()}  target:\n    mappings:\n      properties:\n`;

/** One large document with `count` parts, and small ones with as many parts again as the limit for all files allows. */
function filled(count: number, value: (count: number) => string) {
  const small = each(80, (at) => `---\n${setting(value(Math.floor(count / 42)), at + 1)}`);
  return `${setting(value(count))}${small}`;
}

/** One text is one file, and a list is a folder of files. */
const INPUTS: Record<string, () => string | string[]> = {
  "one request": () => request(),
  "15,000 requests": () => each(15_000, (at) => `---\n${request(at)}`),
  "15,000 files": () => Array.from({ length: 15_000 }, (_, at) => request(at)),
  "a list of 7,000 requests": () => each(7000, (at) => `- ${request(at).trimEnd().replaceAll("\n", "\n  ")}\n`),
  "a mapping of 39,000 fields": () => FIELDS + each(39_000, (at) => `        field${at}:\n          type: keyword\n`),
  "60,000 keys": () => FIELDS + each(60_000, (at) => `        k${at}: 1\n`),
  "60,000 unknown fields": () => request() + each(60_000, (at) => `  maxShardSize${at}: 1\n`),
  "a flow list of 4 MB": () => setting(`[${"1,".repeat(2_000_000)}]`),
  "the longest flow lists": () => filled(99_000, (count) => `[${"1, ".repeat(count)}]`),
  "the longest block lists": () => filled(49_000, (count) => `\n${"      - 1\n".repeat(count)}`),
  "the most empty mappings": () => filled(49_000, (count) => `[${"{}, ".repeat(count)}]`),
  "the most pairs in lists": () => filled(49_000, (count) => `[${"a:,".repeat(count)}]`),
  "the most nested lists": () => filled(650, (count) => `[${`${"[".repeat(100)}${"]".repeat(100)},`.repeat(count)}]`),
  "the most nested blocks": () => filled(980, (count) => `\n${`      ${"- ".repeat(100)}\n`.repeat(count)}`),
  "the most anchors and aliases": () => filled(33_000, (count) => `[${each(count, (at) => `&a${at} 1, *a${at}, `)}]`),
  "the longest quoted values": () => filled(3_190_000, (count) => `"${"x".repeat(count)}"`),
  "the longest block text": () => filled(199_000, (count) => `|\n${"        text\n".repeat(count)}`),
  "nested merges": () => setting(`${"{<<: ".repeat(190)}{${each(40_000, (at) => `k${at}: 1,`)}}${"}".repeat(190)}`),
  "the most wrong values": () => `${request()}  sources: [${"'_*',".repeat(99_000)}]\n`,
  "the most wrong types": () => `${request()}  node: {names: [${"~,".repeat(99_000)}]}\n`,
  "the most misspelt choices": () =>
    "apiVersion: shardwright.dev/v1alpha1\nkind: IndexPolicy\nmetadata: {name: a}\n" +
    `spec: {cluster: main, indices: [a], heap: {budget: 1GB, onExceeded: [${"FreezeMapings,".repeat(99_000)}]}}\n`,
  "the most other kinds": () => each(50_000, (at) => `---\napiVersion: shardwrong.example/v1\nkind: K${at}\n`),
  "syntax errors": () => `[${",".repeat(199_000)}]`,
  "empty documents": () => "---\n".repeat(590_000),
  "comment lines": () => request() + "#\n".repeat(199_000),
  "comments after empty lines": () => `a: 1\n\n${" \n".repeat(98)}#\n${" #\n".repeat(199_000)}`,
  "old line ends": () => "\r".repeat(1_200_000),
  "one plain value": () => setting("x".repeat(FULL)),
  "one name": () => request("a".repeat(FULL / 2)),
  "nesting without end": () => "[".repeat(FULL),
  "20 MB of comments": () => Array.from({ length: 2 }, (_, at) => `${request(at)}# ${"€".repeat(FULL / 3)}\n`),
};

const PRINT_USAGE = "process.on('exit',()=>console.log(JSON.stringify(process.resourceUsage())))";

/** `plan` reads its files before it calls the engine, so an engine that refuses it ends the measurement there. */
export async function input() {
  await buildProject();
  const engine = createServer((_, response) => response.writeHead(401).end()).listen(0, LOOPBACK);
  await once(engine, "listening");
  const env = {
    SHARDWRIGHT_ENGINE_URL: `http://${LOOPBACK}:${(engine.address() as AddressInfo).port}`,
    NODE_OPTIONS: `--import=data:text/javascript,${PRINT_USAGE}`,
  };
  for (const [name, make] of Object.entries(INPUTS)) {
    const folder = scratchFolder("input");
    const made = make();
    const texts = Array.isArray(made) ? made : [made];
    for (const [at, text] of texts.entries()) writeFileSync(join(folder, `${at}.yaml`), text);

    const program = shardwright(["plan", "-f", folder], env);
    await program.exited;
    const usage = JSON.parse(program.stdout());
    const cpu = (usage.userCPUTime + usage.systemCPUTime) / 1e6;
    const megabytes = Math.round(usage.maxRSS / 1024);
    const outcome = program.stderr().includes(folder) ? "refused" : "read";
    report(
      `\`plan\` with ${name}`,
      `${outcome}: ${seconds(cpu)} of CPU, ${megabytes} MB`,
      `${MOST_SECONDS} s, ${MOST_MEGABYTES} MB`,
      cpu <= MOST_SECONDS && megabytes <= MOST_MEGABYTES,
    );
  }
  engine.close();
}
