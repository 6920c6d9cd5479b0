import { readdirSync } from "node:fs";
import { afterEach, beforeEach, expect, it, vi } from "vitest";
import { cached } from "../../../tools/stack/cache.ts";
import { goProgram } from "../../../tools/stack/go-programs.ts";
import { scratchFolder } from "../../../tools/stack/processes.ts";

beforeEach(() => void vi.stubEnv("SHARDWRIGHT_CACHE", scratchFolder("cache")));
afterEach(() => void vi.unstubAllEnvs());

it("builds nothing for a test, and says where that belongs", async () => {
  const build = vi.fn();
  await expect(cached("tool", 1, "Building", build)).rejects.toThrow(/^tool is not in .*provision\.ts/);
  await expect(goProgram("prometheus")).rejects.toThrow(/^prometheus is not in .*provision\.ts/);
  expect(build).not.toHaveBeenCalled();
  expect(readdirSync(process.env.SHARDWRIGHT_CACHE)).toEqual([]);
});

it("gives a test what was built before it", async () => {
  const build = vi.fn();
  const worker = process.env.VITEST_WORKER_ID;
  vi.stubEnv("VITEST_WORKER_ID", undefined);
  const folder = await cached("tool", 1, "Building a tool", build);
  vi.stubEnv("VITEST_WORKER_ID", worker);
  expect(await cached("tool", 1, "Building a tool", build)).toBe(folder);
  expect(build).toHaveBeenCalledOnce();
});
