import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { waitFor } from "../../../../tools/stack/wait.ts";
import type { Operator } from "../../../fixtures/operator.ts";

/** A repository that lasts until the test ends. Gives its path. */
export async function addRepository({ engine, cluster }: Operator, name: string, settings = {}) {
  const repository = `/_snapshot/${name}`;
  await engine.put(repository, { type: "fs", settings: { location: join(cluster.snapshotFolder, name), ...settings } });
  onTestFinished(async () => {
    await engine.attempt("DELETE", `${repository}/*`);
    await waitFor("the repository to go", async () =>
      [200, 404].includes((await engine.attempt("DELETE", repository)).status),
    );
  });
  return repository;
}

/** Under these settings, a snapshot of a few documents takes a moment, and one of half a megabyte half a minute. */
export const SLOW_STORAGE = { max_snapshot_bytes_per_sec: "20kb", chunk_size: "4kb" };

/** Spoils the file that describes each snapshot. */
export function breakRepository({ snapshotFolder }, name: string) {
  const folder = join(snapshotFolder, name);
  for (const file of readdirSync(folder)) if (file.startsWith("snap-")) writeFileSync(join(folder, file), "spoilt");
}

/** For an index of half a megabyte or more. Gives what begins a snapshot that lasts until it is ended. */
export async function slowSnapshots(operator: Operator, { prefix, index }) {
  const repository = await addRepository(operator, prefix, { max_snapshot_bytes_per_sec: "4kb", chunk_size: "4kb" });
  return {
    begin: () => operator.engine.put(`${repository}/slow`, { indices: index, include_global_state: false }),
    end: () => operator.engine.delete(`${repository}/slow`),
  };
}
