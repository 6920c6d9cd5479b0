import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { PROJECT_ROOT } from "../../tools/stack/project.ts";
import { surfaceOf } from "./surface.ts";

/** What `surfaceOf` gave for a build of the last release. */
const RELEASED = JSON.parse(readFileSync(new URL("released-surface.json", import.meta.url), "utf8"));

it("keeps every released resource field, flag, route, metric and chart value", async () => {
  const present = await surfaceOf(PROJECT_ROOT);
  expect(Object.keys(RELEASED)).toEqual(Object.keys(present));
  for (const [kind, names] of Object.entries<string[]>(RELEASED))
    expect(
      names.filter((name) => !present[kind].includes(name)),
      kind,
    ).toEqual([]);
});
