// `npm run bench`, or some of it: `npm run bench -- small sweeps`. Prints the table of docs/performance.md.
import { cpus, totalmem } from "node:os";
import { ENGINES } from "../stack/engines.ts";
import { newestOpenSearch, startEverything } from "../stack/everything.ts";
import { MEASURED_JVM } from "../stack/live-heap.ts";
import { audit } from "./audit.ts";
import { input } from "./input.ts";
import { keepName } from "./keep-name.ts";
import { catchUp, hugeShard, largeShards, online, waitingWrites } from "./online.ts";
import { reader } from "./reader.ts";
import { revert } from "./revert.ts";
import { saving } from "./saving.ts";
import { scale } from "./scale.ts";
import { dozen, large, medium, small } from "./shrinks.ts";
import { sweeps } from "./sweeps.ts";
import { besideSearches, throttleRates } from "./throttle.ts";
import { timeLeft, timeLeftOfBatch } from "./time-left.ts";
import { verify } from "./verify.ts";
import { idle, waiting } from "./waiting.ts";

const jvm = (heap: string) => [`-Xms${heap}`, `-Xmx${heap}`, "-XX:+UseParallelGC"];

/** Each group gets servers of its own, so that no part measures the memory or the cluster state of another group. */
const GROUPS = [
  { parts: { scale, input } },
  {
    servers: { jvm: jvm("2g") },
    parts: {
      idle,
      small,
      dozen,
      medium,
      large,
      verify,
      online,
      waitingWrites,
      largeShards,
      hugeShard,
      catchUp,
      keepName,
      revert,
      timeLeft,
      timeLeftOfBatch,
    },
  },
  { servers: { jvm: jvm("2g") }, parts: { throttleRates, besideSearches } },
  { servers: { jvm: jvm("1g"), size: 1 }, parts: { reader, waiting } },
  { servers: { jvm: MEASURED_JVM, size: 1 }, parts: { saving } },
  { servers: { jvm: jvm("4g"), size: 1 }, parts: { sweeps } },
  { servers: { jvm: jvm("4g"), size: 1 }, parts: { audit } },
];

const names = GROUPS.flatMap(({ parts }) => Object.keys(parts));
const chosen = process.argv.length > 2 ? process.argv.slice(2) : names;
const unknown = chosen.find((name) => !names.includes(name));
if (unknown) throw new Error(`There is no benchmark "${unknown}". Choose from: ${names.join(", ")}.`);

const engine = newestOpenSearch();
console.log(
  `${ENGINES[engine].title}, Node ${process.versions.node}, ${cpus().length} cores (${cpus()[0].model}), ${Math.round(totalmem() / 2 ** 30)} GB\n`,
);
console.log("| Work | Measured | Target | |\n|-|-|-|-|");
for (const { servers, parts } of GROUPS) {
  const wanted = Object.entries(parts).filter(([name]) => chosen.includes(name));
  if (wanted.length === 0) continue;
  const stack = servers && (await startEverything(engine, servers));
  for (const [, part] of wanted) await part(stack);
  await stack?.stop();
}
process.exit(0);
