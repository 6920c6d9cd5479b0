import { beforeAll, expect, it } from "vitest";
import { PROJECT_ROOT } from "../../tools/stack/project.ts";
import { installRelease } from "../../tools/stack/released-build.ts";
import { RELEASES } from "../../tools/stack/releases.ts";
import { readRecording, RECORDED_NOW, writeRecording } from "./recording.ts";
import { surfaceOf } from "./surface.ts";

let present: Record<string, string[]>;
beforeAll(async () => {
  present = await surfaceOf(PROJECT_ROOT);
  if (!RECORDED_NOW) return;
  const { root } = await installRelease(RECORDED_NOW);
  writeRecording(RECORDED_NOW, "surface", JSON.stringify(await surfaceOf(root), null, 2));
});

it.each(RELEASES)("keeps every resource field, flag, route, metric and chart value of $commit", (release) => {
  const released = JSON.parse(readRecording(release, "surface"));
  expect(Object.keys(released)).toEqual(Object.keys(present));
  for (const [kind, names] of Object.entries<string[]>(released)) {
    const missing = names.filter((name) => !present[kind].includes(name));
    expect(missing, kind).toEqual([]);
  }
});
