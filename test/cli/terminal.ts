import { randomUUID } from "node:crypto";
import { join } from "node:path";
import { afterAll, beforeAll, beforeEach, expect, onTestFinished } from "vitest";
import { stringify } from "yaml";
import { indicesUnder } from "../core/resize/scenario/engine-state.ts";
import { loadIndex, type Fixture } from "../core/resize/scenario/scenario.ts";
import { testEngine } from "../fixtures/engine.ts";
import { changesEngine, startFaultProxy, type FaultProxy } from "../../tools/stack/fault-proxy.ts";
import { deleteIndices } from "../fixtures/operator.ts";
import { scratchFolder } from "../../tools/stack/processes.ts";
import { engineVariables, scratchFile, shardwright } from "../../tools/stack/shardwright.ts";
import { resource } from "../../tools/stack/resources.ts";
import { testCluster } from "../fixtures/cluster.ts";

export const fileOf = (...resources: object[]) =>
  scratchFile("resources.yaml", resources.map((one) => stringify(one)).join("---\n"));

export const request = (name: string, spec: object) => resource("ShrinkRequest", name, { cluster: "main", ...spec });
export const policy = (name: string, spec: object) => resource("IndexPolicy", name, { cluster: "main", ...spec });
export const searchCluster = (spec: object = {}) =>
  resource("SearchCluster", "main", { sidecars: { urls: ["http://127.0.0.1:9700"], tokenSecret: "token" }, ...spec });

export async function ended(program: ReturnType<typeof shardwright>) {
  const code = await program.exited;
  const stdout = program.stdout();
  const stderr = program.stderr();
  return { code, stdout, stderr, items: stdout.startsWith("{") ? JSON.parse(stdout).items : undefined };
}

export const createsTarget = ({ path }) => path.includes("/_shrink/");

/** Interrupts a run of `startUpTo` while it waits for its reply, and lets it end. */
export async function pressCtrlC({ program, release }) {
  program.signal("SIGINT");
  await program.ready("its answer", () => program.stderr().includes("Rolling back"));
  release();
  return ended(program);
}

/** Gives each test of a file a user's terminal: a home of its own, and the engine behind a fault proxy. */
export function useTerminal() {
  let proxy: FaultProxy;
  beforeAll(async () => {
    proxy = await startFaultProxy(testCluster());
  });
  beforeEach(() => proxy.reset());
  afterAll(() => proxy.stop());

  return function terminal({ credentials = testCluster().credentials } = {}) {
    const cluster = testCluster();
    const engine = testEngine(cluster);
    // The last letter keeps random digits from reading as a date.
    const prefix = `c${randomUUID().slice(0, 8)}x`;
    const home = scratchFolder("home");
    const env = { ...engineVariables({ credentials, url: proxy.url }), HOME: home };
    const started: ReturnType<typeof shardwright>[] = [];
    onTestFinished(async () => {
      await Promise.all(started.map((program) => program.stop()));
      await deleteIndices(engine, prefix);
    });

    function start(args: string[], more = {}, input?: string, command?: string) {
      started.push(shardwright(args, { ...env, ...more }, input, command));
      return started.at(-1)!;
    }

    return {
      cluster,
      engine,
      proxy,
      prefix,
      env,
      home,
      journal: join(home, ".local/state/shardwright"),
      start,
      /** Runs a command to its end, which must have this exit status. */
      async exits(expected: number, args: string[], more = {}, input?: string) {
        const result = await ended(start(args, more, input));
        expect(result.code, `${result.stderr}\n${result.stdout}`).toBe(expected);
        return result;
      },
      /** An index with 120 documents, behind the alias `<its name>.all`. */
      async index(suffix = "logs", fixture: Fixture = {}, aliases?: object) {
        const name = `${prefix}-${suffix}`;
        await loadIndex(engine, name, aliases ?? { [`${name}.all`]: {} }, { shards: 2, replicas: 0, ...fixture });
        return name;
      },
      indices: () => indicesUnder(engine, prefix),
      changes: () => proxy.requests.filter(changesEngine),
      /** Starts a command, and resolves once the engine has performed a call that matches. The reply waits for `release`. */
      async startUpTo(matches: (exchange) => boolean, args: string[], command?: string) {
        let release: (() => void) | undefined;
        proxy.rule = async (exchange) => {
          if (!matches(exchange)) return exchange.pass();
          proxy.rule = (later) => later.pass();
          const reply = await exchange.forward();
          release = () => reply.pipe(exchange.response.writeHead(reply.statusCode!, reply.headers));
        };
        const program = start(args, {}, undefined, command);
        await program.ready("the call", () => release);
        return { program, release: release! };
      },
    };
  };
}
