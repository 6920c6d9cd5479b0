import { copyFileSync, existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { cached } from "./cache.ts";
import { ENGINES, type EngineName } from "./engines.ts";
import { runtimeJars, unpackZip } from "./maven.ts";
import { run } from "./processes.ts";
import { SECURITY_PLUGIN } from "./security-plugin.ts";
import { findJava } from "./toolchains.ts";

/** Maven has no full OpenSearch distribution, so the modules that the tests need are assembled from their jars. */
const MODULES = [
  { name: "transport-netty4", artifact: "transport-netty4-client", plugin: "transport.Netty4" },
  {
    name: "lang-painless",
    artifact: "lang-painless",
    plugin: "painless.Painless",
    grants: ["createClassLoader", "getClassLoader"],
  },
  {
    name: "analysis-common",
    artifact: "analysis-common",
    plugin: "analysis.common.CommonAnalysis",
    parent: "lang-painless",
  },
  { name: "reindex", artifact: "reindex-client", plugin: "index.reindex.Reindex" },
];

const OPENSEARCH_3_EXTRAS = [
  "org.apache.logging.log4j:log4j-core:2.25.5",
  "org.locationtech.spatial4j:spatial4j:0.7",
  "org.locationtech.jts:jts-core:1.15.0",
];

const withoutVersion = (jar: string) => basename(jar).replace(/-\d.*$/, "");

function copyJars(jars: string[], folder: string, providedBy: string[] = []) {
  const provided = new Set(providedBy.flatMap((other) => readdirSync(other)).map(withoutVersion));
  mkdirSync(folder, { recursive: true });
  for (const jar of jars) if (!provided.has(withoutVersion(jar))) copyFileSync(jar, join(folder, basename(jar)));
}

async function addModules(home: string, version: string, javaHome: string) {
  for (const { name, artifact, plugin, parent, grants } of MODULES) {
    const folder = join(home, "modules", name);
    if (existsSync(folder)) continue;
    const jars = await runtimeJars([`org.opensearch.plugin:${artifact}:${version}`], javaHome);
    copyJars(jars, folder, [join(home, "lib"), ...(parent ? [join(home, "modules", parent)] : [])]);
    const descriptor = {
      name,
      description: name,
      version,
      "opensearch.version": version,
      "java.version": 11,
      classname: `org.opensearch.${plugin}${version.startsWith("2.") ? "" : "Module"}Plugin`,
      "extended.plugins": parent ?? "",
    };
    const lines = Object.entries(descriptor).map(([key, value]) => `${key}=${value}\n`);
    writeFileSync(join(folder, "plugin-descriptor.properties"), lines.join(""));
    if (grants && version.startsWith("2.")) {
      const permissions = grants.map((grant) => `permission java.lang.RuntimePermission "${grant}";`);
      writeFileSync(join(folder, "plugin-security.policy"), `grant { ${permissions.join(" ")} };\n`);
    }
  }
}

type Installer = (home: string, version: string, javaHome: string) => Promise<void>;

const openSearch2: Installer = async (home, version, javaHome) => {
  await unpackZip(`org.opensearch.distribution.integ-test-zip:opensearch:${version}`, home, javaHome);
  await addModules(home, version, javaHome);
};

const elasticsearch: Installer = (home, version, javaHome) =>
  unpackZip(`org.elasticsearch.distribution.integ-test-zip:elasticsearch:${version}`, home, javaHome);

const INSTALLERS: Record<EngineName, Installer> = {
  async "opensearch-3"(home, version, javaHome) {
    const own = ["opensearch", "opensearch-agent-bootstrap", "opensearch-plugin-classloader"];
    const coordinates = [...own.map((artifact) => `org.opensearch:${artifact}:${version}`), ...OPENSEARCH_3_EXTRAS];
    copyJars(await runtimeJars(coordinates, javaHome), join(home, "lib"));
    await addModules(home, version, javaHome);
  },
  "opensearch-2": openSearch2,
  async "opensearch-2-secure"(home, version, javaHome) {
    await openSearch2(home, version, javaHome);
    const plugin = join(home, SECURITY_PLUGIN);
    await unpackZip("org.opensearch.plugin:opensearch-security:2.19.4.0", plugin, javaHome, { hasTopFolder: false });
    // No build of the plugin for this patch version is to be had, and the engine takes only its own version's.
    const descriptor = join(plugin, "plugin-descriptor.properties");
    const text = readFileSync(descriptor, "utf8");
    writeFileSync(descriptor, text.replace(/^opensearch\.version=.*$/m, `opensearch.version=${version}`));
  },
  "elasticsearch-9": elasticsearch,
  "elasticsearch-8": elasticsearch,
  "elasticsearch-7": elasticsearch,
};

/** The engine's home folder, installed on first use, and the Java that runs it. */
export async function installEngine(name: EngineName) {
  const engine = ENGINES[name];
  const javaHome = findJava(engine);
  const recipe = [engine.version, MODULES, OPENSEARCH_3_EXTRAS];
  const home = await cached(name, recipe, `Fetching ${engine.title}`, async (draft) => {
    await INSTALLERS[name](draft, engine.version, javaHome);
    for (const folder of ["bin", "plugins", "logs"]) mkdirSync(join(draft, folder), { recursive: true });
    await run("chmod", ["-R", "a+rX", draft]);
  });
  return { home, javaHome };
}
