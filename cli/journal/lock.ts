import { randomUUID } from "node:crypto";
import { readdirSync, readFileSync, rmSync, statSync, utimesSync, writeFileSync } from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { hasCode } from "../system-cause.ts";

const RENEWAL_MS = 5000;
const EXPIRY_MS = 60_000;
const ATTEMPTS = 5;
const LOCK_FILE = /^(?<pid>\d+)@(?<host>.*)\.[0-9a-f]{8}\.lock$/;

const HOST = encodeURIComponent(hostname());

/** In a container without an init process, a killed orphan keeps its id for ever. Only Linux shows that. */
function isZombie(pid: number): boolean {
  try {
    return /^State:\s+Z/m.test(readFileSync(`/proc/${pid}/status`, "utf8"));
  } catch {
    return false;
  }
}

function isRunning(pid: number): boolean {
  try {
    process.kill(pid, 0);
    return !isZombie(pid);
  } catch (error) {
    return hasCode(error, "EPERM");
  }
}

/** Describes the first other run whose lock file is alive. It removes the dead ones that it meets. */
function findOtherHolder(folder: string, own: string): string | undefined {
  for (const name of readdirSync(folder)) {
    const { pid, host } = LOCK_FILE.exec(name)?.groups ?? {};
    if (name === own || pid === undefined || host === undefined) continue;
    const renewedAt = statSync(join(folder, name), { throwIfNoEntry: false })?.mtimeMs ?? 0;
    // A restarted container gives its process the id of the one that was killed.
    const hasDied = host === HOST && (Number(pid) === process.pid || !isRunning(Number(pid)));
    if (!hasDied && Date.now() - renewedAt < EXPIRY_MS) return `process ${pid} on ${host}`;
    rmSync(join(folder, name), { force: true });
  }
  return undefined;
}

/**
 * Keeps a second run out of a folder. Node has no `flock`, so each run writes a lock file and then looks for others.
 * Of two runs, at least one sees the other. A lock file is dead once its process is, or once it is no longer renewed.
 */
export class Lock {
  readonly #file: string;
  readonly #renewal: NodeJS.Timeout;

  private constructor(file: string) {
    this.#file = file;
    this.#renewal = setInterval(() => this.renew(), RENEWAL_MS).unref();
  }

  /** The lock, or who has it. */
  static async take(folder: string): Promise<Lock | { holder: string }> {
    const name = `${process.pid}@${HOST}.${randomUUID().slice(0, 8)}.lock`;
    const file = join(folder, name);
    for (let attempt = 1; ; attempt++) {
      writeFileSync(file, "", { flag: "wx" });
      const holder = findOtherHolder(folder, name);
      if (!holder) return new Lock(file);
      rmSync(file, { force: true });
      if (attempt === ATTEMPTS) return { holder };
      // Two that start together see each other, and both step back.
      await delay(Math.random() * 100);
    }
  }

  /** False once another run has taken over, as it may from a process that was stopped for a while. */
  renew(): boolean {
    try {
      utimesSync(this.#file, new Date(), new Date());
      return true;
    } catch {
      return false;
    }
  }

  release(): void {
    clearInterval(this.#renewal);
    rmSync(this.#file, { force: true });
  }
}
