import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync, rmSync, utimesSync, writeFileSync } from "node:fs";
import { hostname } from "node:os";
import { dirname, join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { readManifests } from "../../../cli/input/manifests.ts";
import { Journal } from "../../../cli/journal/journal.ts";
import { SHRINK_REQUEST } from "../../../crds/shrink-request.ts";
import { scratchFolder, startProcess } from "../../../tools/stack/processes.ts";
import { waitFor } from "../../../tools/stack/wait.ts";

/** As version 0.1 wrote it. Every later version must read it. */
const FORMAT_1 = `{
  "apiVersion": "shardwright.dev/v1alpha1", "kind": "ShrinkRequest",
  "metadata": {
    "name": "logs", "namespace": "default", "uid": "0b1f7c1e-0000-4000-8000-000000000000", "resourceVersion": "",
    "generation": 1, "creationTimestamp": "2026-10-01T10:00:00.000Z",
    "annotations": { "shardwright.dev/journal-format": "1" }
  },
  "spec": { "cluster": "main", "index": "logs-1" },
  "status": { "phase": "ReadOnly", "step": "BlockWrites", "sources": [{ "name": "logs-1", "uuid": "u", "shards": 4 }] }
}`;
const {
  metadata: { annotations, ...metadata },
  ...rest
} = JSON.parse(FORMAT_1);
const REQUEST = { ...rest, metadata, spec: SHRINK_REQUEST.spec.parse(rest.spec) };

async function locked(root = join(scratchFolder("journal"), "new", "folder"), cluster = "one") {
  const journal = new Journal(root, cluster);
  await journal.lock();
  onTestFinished(() => journal.unlock());
  return journal;
}

async function withEntry(text) {
  const journal = await locked();
  journal.write(SHRINK_REQUEST, REQUEST);
  writeFileSync(journal.fileOf(SHRINK_REQUEST, "logs"), text);
  return journal;
}

it("gives a later run what was written, for that cluster alone, also under the longest name", async () => {
  const journal = await locked();
  const long = ["a", "b"].map((end) => ({ ...REQUEST, metadata: { ...metadata, name: end.padStart(253, "x") } }));
  for (const request of [REQUEST, ...long]) journal.write(SHRINK_REQUEST, request);
  journal.remove(SHRINK_REQUEST, long[0].metadata.name);
  const root = dirname(journal.folder);
  expect([...new Journal(root, "one").read(SHRINK_REQUEST).values()]).toEqual([REQUEST, long[1]]);
  expect(new Journal(root, "two").read(SHRINK_REQUEST).size).toBe(0);
  expect(readdirSync(root)).toEqual(["one"]);
});

it("reads format 1, whatever a crash left half written beside it, and so does -f", async () => {
  const journal = await withEntry(FORMAT_1);
  writeFileSync(join(journal.folder, "shrinkrequests", ".draft"), '{"apiVer');
  expect([...journal.read(SHRINK_REQUEST).values()]).toEqual([REQUEST]);
  expect(readManifests([{ file: "entry", bytes: Buffer.from(FORMAT_1) }]).manifests[0].spec).toEqual(REQUEST.spec);
});

it.each([
  [FORMAT_1.replace('format": "1"', 'format": "2"'), /logs.json is in a later format/],
  [FORMAT_1.slice(0, 100), /logs.json can't be read/],
  [FORMAT_1.replace('"uuid": "u",', ""), /logs.json can't be read \(status.sources\[0\].uuid/],
])("refuses an entry that it can't trust, and leaves it (%#)", async (text, message) => {
  const journal = await withEntry(text);
  expect(() => journal.read(SHRINK_REQUEST)).toThrow(message);
  expect(readFileSync(journal.fileOf(SHRINK_REQUEST, "logs"), "utf8")).toBe(text);
});

it("says so when the folder can't be made", async () => {
  const file = join(scratchFolder("journal"), "file");
  writeFileSync(file, "");
  await expect(locked(file)).rejects.toThrow("can't be written: not a directory. Name another with --journal");
});

async function withClaim(pid, host, ageSeconds = 0) {
  const earlier = await locked();
  earlier.unlock();
  const claim = join(earlier.folder, `${pid}@${encodeURIComponent(host)}.01234567.lock`);
  writeFileSync(claim, "");
  utimesSync(claim, Date.now() / 1000 - ageSeconds, Date.now() / 1000 - ageSeconds);
  return { claim, lock: () => locked(dirname(earlier.folder)) };
}

it.each([
  ["this machine", process.ppid, hostname()],
  ["another", 1, "elsewhere"],
])("keeps out while a run on %s is alive", async (_, pid, host) => {
  const { claim, lock } = await withClaim(pid, host);
  await expect(lock()).rejects.toThrow(`Another run, process ${pid} on ${host}, is using the journal`);
  expect(readdirSync(dirname(claim))).toHaveLength(1);
});

it.each([
  ["was killed", () => withClaim(spawnSync("true").pid, hostname())],
  ["had this process's id", () => withClaim(process.pid, hostname())],
  ["has been silent for over a minute", () => withClaim(1, "elsewhere", 61)],
])("takes over from a run that %s", async (_, leave) => {
  const { claim, lock } = await leave();
  await lock();
  expect(existsSync(claim)).toBe(false);
});

it.runIf(process.platform === "linux")("takes over from a killed run that nobody has reaped", async () => {
  const parent = startProcess("sh", ["-c", "sleep 60 & echo $!; exec sleep 61"]);
  onTestFinished(() => parent.stop());
  const hasBecomeSleep = () => readFileSync(`/proc/${parent.child.pid}/comm`, "utf8") === "sleep\n";
  await parent.ready("a parent that reaps nothing", () => parent.stdout() && hasBecomeSleep());
  const pid = Number(parent.stdout());
  process.kill(pid, "SIGKILL");
  const { claim, lock } = await withClaim(pid, hostname());
  await waitFor("the lock", lock, { timeoutMs: 20_000 });
  expect(existsSync(claim)).toBe(false);
});

it("writes nothing once another run has taken over, not even what it has written before", async () => {
  const journal = await locked();
  journal.write(SHRINK_REQUEST, REQUEST);
  rmSync(
    join(
      journal.folder,
      readdirSync(journal.folder).find((name) => name.endsWith(".lock")),
    ),
  );
  expect(() => journal.write(SHRINK_REQUEST, REQUEST)).toThrow("no longer holds the journal");
});
