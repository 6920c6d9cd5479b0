import { cpSync, existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { beforeAll, expect, inject, it } from "vitest";
import { countOf } from "../core/resize/scenario/engine-state.ts";
import { NPM_ENV, npmCache } from "../../tools/stack/npm.ts";
import { run, scratchFolder } from "../../tools/stack/processes.ts";
import { PROJECT_ROOT } from "../../tools/stack/project.ts";
import { fileOf, request, useTerminal } from "./terminal.ts";

const terminal = useTerminal();
const TIMEOUT_MS = 600_000;

// npm is offline, so that no test waits for a download. It writes to its cache, so it gets a copy.
const env = { ...NPM_ENV, npm_config_offline: "true", npm_config_cache: scratchFolder("npm") };
beforeAll(async () => cpSync(await npmCache(), env.npm_config_cache, { recursive: true }));

/** What a clone would hold if the work in the checkout were committed: so nothing built or installed. */
async function copyOfSource() {
  const copy = scratchFolder("source");
  const listing = await run("git", ["ls-files", "-z", "--cached", "--others", "--exclude-standard"], {
    cwd: PROJECT_ROOT,
  });
  for (const file of listing.split("\0").filter((name) => name && existsSync(join(PROJECT_ROOT, name))))
    cpSync(join(PROJECT_ROOT, file), join(copy, file));
  return copy;
}

async function installsAndShrinks(source: string) {
  const cwd = scratchFolder("elsewhere");
  const prefix = scratchFolder("global");
  await run("npm", ["install", "--global", "--install-links", source], {
    cwd,
    env: { ...env, npm_config_prefix: prefix },
  });
  const installed = readdirSync(join(prefix, "lib/node_modules/shardwright/node_modules"));
  expect(installed).toContain("commander");
  expect(installed).not.toContain("typescript");
  const PATH = `${join(prefix, "bin")}:${env.PATH}`;
  expect(await run(inject("kubernetes").kubectl, ["shardwright", "--help"], { cwd, env: { PATH } })).toContain(
    "status",
  );

  const it = terminal();
  const index = await it.index();
  const shardwright = (...args) => run("shardwright", args, { cwd, env: { PATH, ...it.env } });
  expect(await shardwright("run", "-f", fileOf(request("logs", { index })))).toContain("logs: Succeeded");
  expect((await it.indices())[`${index}-shrunk`].settings["index.number_of_shards"]).toBe("1");
  expect(await countOf(it.engine, `${index}.all`)).toBe(120);
  expect(await shardwright("crds")).toContain("name: shrinkrequests.shardwright.dev");
}

it("shrinks an index once installed from `npm pack`", { timeout: TIMEOUT_MS }, async () => {
  const cwd = await copyOfSource();
  const tarball = (await run("npm", ["pack", "--silent"], { cwd, env })).trim().split("\n").at(-1);
  await installsAndShrinks(join(cwd, tarball));
});

it("shrinks an index once installed from a git URL", { timeout: TIMEOUT_MS }, async () => {
  const cwd = await copyOfSource();
  const settings = ["user.name=test", "user.email=test@localhost", "commit.gpgsign=false"].flatMap((one) => [
    "-c",
    one,
  ]);
  for (const args of [["init"], ["add", "--all"], ["commit", "--no-verify", "--message=Source"]])
    await run("git", [...settings, ...args], { cwd, env });
  await installsAndShrinks(`git+${pathToFileURL(cwd)}`);
});
