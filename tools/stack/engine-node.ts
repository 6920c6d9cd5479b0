import { pbkdf2Sync, randomBytes } from "node:crypto";
import { existsSync, mkdirSync, statfsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { IS_ROOT } from "./cache.ts";
import { installEngine } from "./engine-install.ts";
import { ENGINES, type EngineName } from "./engines.ts";
import { freePort, LOOPBACK } from "./ports.ts";
import { run, scratchFolder, startProcess } from "./processes.ts";
import { configureSecurityPlugin } from "./security-plugin.ts";

/** No engine runs as root. */
export const ENGINE_USER = IS_ROOT ? { uid: 65534, gid: 65534 } : {};

/** Quick to start, slow at full stretch: right for tests, wrong for benchmarks. */
export const QUICK_START = [
  "-XX:TieredStopAtLevel=1",
  "-XX:+UseSerialGC",
  "-XX:+UnlockDiagnosticVMOptions",
  "-XX:-BytecodeVerificationRemote",
  // Below this size, each growth of the loaded classes costs a full collection.
  "-XX:MetaspaceSize=256m",
  // With one compiler tier the default is 48 MB, and a JVM that nears it throws compiled code away.
  "-XX:ReservedCodeCacheSize=128m",
  ...(process.platform === "linux" ? ["-XX:+UseTransparentHugePages"] : []),
];

const TEST_JVM = ["-Xms768m", "-Xmx768m", ...QUICK_START];

const MEMORY_DISK = "/dev/shm";

/** An engine syncs its files after every change, which tests need not wait for. */
function quickDisk() {
  const { bavail = 0, bsize = 0 } = existsSync(MEMORY_DISK) ? statfsSync(MEMORY_DISK) : {};
  return bavail * bsize > 8 * 2 ** 30 ? MEMORY_DISK : undefined;
}

const LOG_TO_CONSOLE = `
appender.console.type = Console
appender.console.name = console
appender.console.layout.type = PatternLayout
appender.console.layout.pattern = [%d{ISO8601}][%p][%c{1.}] %m%n
rootLogger.level = info
rootLogger.appenderRef.console.ref = console
`;

export interface NodeOptions {
  engine: EngineName;
  name: string;
  transportPort: number;
  settings: Record<string, unknown>;
  credentials?: { username: string; password: string };
  /** For OpenSearch's security plugin. */
  certificate?: { certFile: string; keyFile: string };
  jvm?: string[];
}

export async function giveToEngine(folder: string) {
  if (IS_ROOT) await run("chown", ["-R", `${ENGINE_USER.uid}:${ENGINE_USER.gid}`, folder]);
}

export function passwordHash(password: string) {
  const salt = randomBytes(32);
  return `{PBKDF2}1000$${salt.toString("base64")}$${pbkdf2Sync(password, salt, 1000, 32, "sha512").toString("base64")}`;
}

function configFiles({ engine, credentials }: NodeOptions, settings: object, tmp: string, jvm: string[]) {
  const yaml = JSON.stringify(settings, null, 2);
  if (ENGINES[engine].flavor === "OpenSearch") return { "opensearch.yml": yaml };
  return {
    "elasticsearch.yml": yaml,
    "jvm.options": [...jvm, `-Djava.io.tmpdir=${tmp}`].join("\n"),
    "roles.yml": "",
    users: credentials ? `${credentials.username}:${passwordHash(credentials.password)}\n` : "",
    users_roles: credentials ? `superuser:${credentials.username}\n` : "",
  };
}

/** Lays out one node's folders. `start` may be called again after a stop: the node comes back with its data. */
export async function prepareNode(options: NodeOptions) {
  const { engine, name, transportPort, jvm = TEST_JVM } = options;
  const { home, javaHome } = await installEngine(engine);
  const folder = scratchFolder(name);
  const dataDir = scratchFolder(`${name}-data`, jvm === TEST_JVM ? quickDisk() : undefined);
  const [config, tmp] = ["config", "tmp"].map((part) => join(folder, part));
  for (const part of [config, tmp]) mkdirSync(part);
  const port = await freePort();
  const settings = {
    "node.name": name,
    "network.host": LOOPBACK,
    "http.port": port,
    "transport.port": transportPort,
    "path.data": dataDir,
    "path.logs": tmp,
    ...(options.certificate && configureSecurityPlugin(home, config, options.certificate)),
    ...options.settings,
  };
  const files = { ...configFiles(options, settings, tmp, jvm), "log4j2.properties": LOG_TO_CONSOLE };
  for (const [file, content] of Object.entries(files)) writeFileSync(join(config, file), content);
  await Promise.all([folder, dataDir].map(giveToEngine));

  function start() {
    const env = {
      PATH: process.env.PATH,
      LANG: "C.UTF-8",
      ES_JAVA_HOME: javaHome,
      ES_PATH_CONF: config,
      ES_TMPDIR: tmp,
    };
    const spawnOptions = { ...ENGINE_USER, cwd: folder, env };
    if (ENGINES[engine].flavor === "Elasticsearch")
      return startProcess(join(home, "bin/elasticsearch"), [], spawnOptions);
    const properties = {
      "opensearch.path.home": home,
      "opensearch.path.conf": config,
      "opensearch.distribution.type": "zip",
      "java.io.tmpdir": tmp,
      "log4j2.disable.jmx": true,
      ...(ENGINES[engine].version.startsWith("2.") && { "java.security.manager": "allow" }),
    };
    const args = [...jvm, ...Object.entries(properties).map(([key, value]) => `-D${key}=${value}`)];
    const main = ["-cp", join(home, "lib/*"), "org.opensearch.bootstrap.OpenSearch"];
    return startProcess(join(javaHome, "bin/java"), [...args, ...main], spawnOptions);
  }

  return { name, url: `http://${LOOPBACK}:${port}`, dataDir, configDir: config, javaHome, start };
}
