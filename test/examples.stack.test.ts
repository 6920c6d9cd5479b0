import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, inject, it } from "vitest";
import { kubectl } from "../tools/stack/kubectl.ts";
import { PROJECT_ROOT } from "../tools/stack/project.ts";

const folder = join(PROJECT_ROOT, "examples");
const access = inject("kubernetes");

// Into a namespace that no controller serves, so that nothing dials the example's address. `sidecars/` has its own test.
it("applies every example", async () => {
  await kubectl(access, ["create", "namespace", "examples"]);
  const output = await kubectl(access, ["apply", "--namespace=examples", "--validate=strict", "-f", folder]);
  const files = readdirSync(folder).filter((name) => name.endsWith(".yaml"));
  expect(output.match(/^\w+\.shardwright\.dev\/.* created$/gm)).toHaveLength(files.length);
});
