import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, it } from "vitest";
import { PROJECT_ROOT } from "../tools/stack/project.ts";

// The linter's rule against cycles passes over `import type`, which ties files together for a reader all the same.

const RELATIVE_IMPORT = /(?:\bfrom |\bimport ?\(?)"(\.\.?\/[^"]+)"/g;

const read = (path: string) => readFileSync(join(PROJECT_ROOT, path), "utf8");

function importsIn(file: string, text: string) {
  return [...text.matchAll(RELATIVE_IMPORT)].map(([, path]) => join(dirname(file), path));
}

/** By file of the product: the files that it imports. */
function importGraph() {
  const folders = JSON.parse(read("tsconfig.json")).include;
  const files = folders.flatMap((folder) =>
    readdirSync(join(PROJECT_ROOT, folder), { recursive: true, encoding: "utf8" })
      .filter((file) => file.endsWith(".ts"))
      .map((file) => join(folder, file)),
  );
  return new Map<string, string[]>(files.map((file) => [file, importsIn(file, read(file))]));
}

/** At least one cycle of each group of files that lead to each other. */
function cyclesIn(graph: Map<string, string[]>) {
  const cycles: string[] = [];
  const finished = new Set<string>();
  function visit(file: string, trail: string[]) {
    if (finished.has(file)) return;
    if (trail.includes(file)) {
      cycles.push([...trail.slice(trail.indexOf(file)), file].join(" -> "));
      return;
    }
    for (const imported of new Set(graph.get(file))) visit(imported, [...trail, file]);
    finished.add(file);
  }
  for (const file of graph.keys()) visit(file, []);
  return cycles;
}

it("finds a cycle through a type import, a re-export and a dynamic import", () => {
  const files = {
    "x/a.ts": 'import type { B } from "./b.ts";',
    "x/b.ts": 'export { c } from "../c.ts";',
    "c.ts": 'await import("./x/a.ts");',
  };
  const graph = new Map(Object.entries(files).map(([file, text]) => [file, importsIn(file, text)]));
  expect(cyclesIn(graph)).toEqual(["x/a.ts -> x/b.ts -> c.ts -> x/a.ts"]);
});

it("has no import cycle in the product, not even of types", () => {
  const graph = importGraph();
  expect(graph.get("cli/main.ts")).toContain("cli/commands/plan.ts");
  expect(cyclesIn(graph)).toEqual([]);
});
