import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, inject, it } from "vitest";
import { kubectl } from "./stack/kubectl.ts";
import { PROJECT_ROOT } from "./stack/project.ts";

const folder = join(PROJECT_ROOT, "examples");

// A dry run, so that no controller dials the example's address. Those in `sidecars/` are for other operators.
it.each(readdirSync(folder).filter((name) => name.endsWith(".yaml")))(
  "the API server accepts examples/%s",
  async (name) => {
    const output = await kubectl(inject("kubernetes"), [
      "apply",
      "--dry-run=server",
      "--validate=strict",
      "-f",
      join(folder, name),
    ]);
    expect(output).toMatch(/shardwright\.dev\/.* created/);
  },
);
