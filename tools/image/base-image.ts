import { cpSync, mkdirSync, realpathSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { run, scratchFolder } from "../stack/processes.ts";

/** What the Dockerfile's build stage runs, beside node and npm. */
const BUILD_TOOLS = ["sh", "env", "find", "mkdir", "mv", "chmod"];

const locate = async (program: string) => realpathSync((await run("sh", ["-c", `command -v ${program}`])).trim());

async function addProgram(root: string, name: string, path: string) {
  cpSync(path, join(root, "usr/bin", name));
  for (const library of (await run("ldd", [path])).match(/\/\S+/g) ?? [])
    cpSync(library, join(root, library), { dereference: true });
}

/** A root file system with this machine's Node.js and nothing else, so that the test pulls no image. */
export async function runtimeRoot() {
  const root = scratchFolder("runtime-root");
  await addProgram(root, "node", process.execPath);
  return root;
}

/** The same with npm and a shell. */
export async function buildRoot() {
  const root = await runtimeRoot();
  for (const tool of BUILD_TOOLS) await addProgram(root, tool, await locate(tool));
  cpSync(dirname(dirname(await locate("npm"))), join(root, "usr/lib/npm"), { recursive: true, dereference: true });
  for (const folder of ["bin", "root", "tmp"]) mkdirSync(join(root, folder));
  symlinkSync("/usr/lib/npm/bin/npm-cli.js", join(root, "usr/bin/npm"));
  symlinkSync("/usr/bin/sh", join(root, "bin/sh"));
  return root;
}
