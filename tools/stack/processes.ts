import { spawn, type ChildProcess, type SpawnOptions } from "node:child_process";
import { chmodSync, mkdtempSync } from "node:fs";
import type { Socket } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { waitFor } from "./wait.ts";

const OUTPUT_KEPT = 2_000_000;

let reaper: ChildProcess | undefined;

function tellReaper(message: object) {
  if (!reaper) {
    const script = fileURLToPath(new URL("reaper.js", import.meta.url));
    reaper = spawn(process.execPath, [script], { detached: true, stdio: ["pipe", "ignore", "ignore"] });
    reaper.unref();
    (reaper.stdin as Socket).unref();
  }
  reaper.stdin!.write(`${JSON.stringify(message)}\n`);
}

/** A folder that goes away when this process does. Engines run under another uid, so others may enter it. */
export function scratchFolder(name: string, parent = tmpdir()) {
  const folder = mkdtempSync(join(parent, `shardwright-${name}-`));
  chmodSync(folder, 0o755);
  tellReaper({ folder });
  return folder;
}

/** For each program that is still running, a function that kills it. */
const killers = new Set<() => void>();

export function killRunningPrograms() {
  for (const kill of killers) kill();
}

export type Process = ReturnType<typeof startProcess>;

interface ProcessOptions extends SpawnOptions {
  input?: string;
  /** Leaves the standard input for the caller to write to. */
  keepsInputOpen?: boolean;
}

/** Starts a program in a process group of its own, which ends when this process does. */
export function startProcess(command: string, args: string[], options: ProcessOptions = {}) {
  const child = spawn(command, args, { ...options, detached: true, stdio: "pipe" });
  const text = { stdout: "", stderr: "", output: "" };
  let running = true;
  const kill = () => signal("SIGKILL");
  killers.add(kill);
  if (child.pid) tellReaper({ started: child.pid });
  for (const stream of ["stdout", "stderr"] as const) {
    child[stream].setEncoding("utf8").on("data", (chunk: string) => {
      for (const kept of [stream, "output"] as const) {
        text[kept] += chunk;
        if (text[kept].length > 2 * OUTPUT_KEPT) text[kept] = text[kept].slice(-OUTPUT_KEPT);
      }
    });
  }
  child.stdin.on("error", () => undefined);
  if (!options.keepsInputOpen) child.stdin.end(options.input);
  child.on("error", (error) => (text.output += error.message));
  const exited = new Promise<number | null>((resolve) => {
    child.on("close", (code) => {
      running = false;
      killers.delete(kill);
      if (child.pid) tellReaper({ ended: child.pid });
      resolve(code);
    });
  });

  function signal(name: NodeJS.Signals) {
    try {
      if (running && child.pid) process.kill(-child.pid, name);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "ESRCH") throw error;
    }
  }

  return {
    child,
    exited,
    signal,
    stdout: () => text.stdout,
    stderr: () => text.stderr,
    output: () => text.output,
    running: () => running,
    stop(name: NodeJS.Signals = "SIGKILL") {
      signal(name);
      return exited;
    },
    /** Waits for `probe` to hold, and fails at once, with the program's output, if the program ends first. */
    async ready(what: string, probe: () => unknown, timeoutMs = 300_000) {
      await waitFor(what, async () => !running || (await probe()), {
        timeoutMs,
        context: () => text.output.slice(-4000),
      });
      if (!running) throw new Error(`${command} ended while waiting for ${what}:\n${text.output.slice(-4000)}`);
    },
  };
}

/** Runs a program to its end and returns its standard output. Any exit status but 0 is an error. */
export async function run(...args: Parameters<typeof startProcess>) {
  const program = startProcess(...args);
  const code = await program.exited;
  if (code !== 0)
    throw new Error(`${args[0]} ${args[1].join(" ")} exited with ${code}:\n${program.output().slice(-4000)}`);
  return program.stdout();
}
