// Most of an engine's work in a test run is to load and compile its own code. Nodes that share a JVM do that once.
// Each still has its own ports, threads and files.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { fileURLToPath } from "node:url";
import { cached } from "./cache.ts";
import { installEngine } from "./engine-install.ts";
import { ENGINE_USER, giveToEngine, QUICK_START } from "./engine-node.ts";
import { ENGINES, type EngineName } from "./engines.ts";
import { run, scratchFolder, startProcess } from "./processes.ts";
import { findJava } from "./toolchains.ts";

const LAUNCHER = fileURLToPath(new URL("java/SharedJvm.java", import.meta.url));

/** The same for any number of nodes, since each reports it as its own. */
const HEAP = ["-Xms2g", "-Xmx2g"];

/** The launcher is written against OpenSearch 3, and a Java runtime without a compiler can't build it. */
export function canShareJvm(engine: EngineName) {
  return engine === "opensearch-3" && existsSync(join(findJava(ENGINES[engine]), "bin/javac"));
}

function compileLauncher(home: string, javaHome: string) {
  const recipe = [readFileSync(LAUNCHER, "utf8"), home];
  return cached("shared-jvm", recipe, "Compiling the nodes' launcher", async (folder) => {
    const flags = ["--release", "21", "-proc:none", "-cp", join(home, "lib/*"), "-d", folder];
    await run(join(javaHome, "bin/javac"), [...flags, LAUNCHER]);
    await run("chmod", ["-R", "a+rX", folder]);
  });
}

/** Starts one process that runs a node for each of the configuration folders. */
export async function startSharedJvm(engine: EngineName, configDirs: string[]) {
  const { home, javaHome } = await installEngine(engine);
  const modules = join(home, "modules");
  const classPath = [
    await compileLauncher(home, javaHome),
    join(home, "lib/*"),
    ...readdirSync(modules).map((name) => join(modules, name, "*")),
  ];
  const tmp = scratchFolder("jvm");
  await giveToEngine(tmp);
  const properties = [`-Dmodules=${modules}`, `-Djava.io.tmpdir=${tmp}`, "-Dlog4j2.disable.jmx=true"];
  const args = [...HEAP, ...QUICK_START, ...properties, "-cp", classPath.join(delimiter), "SharedJvm", ...configDirs];
  return startProcess(join(javaHome, "bin/java"), args, { ...ENGINE_USER, cwd: tmp, env: { LANG: "C.UTF-8" } });
}
