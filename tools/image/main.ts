// Builds the Dockerfile with buildah, and runs the sidecar and the controller from the image.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { chmodSync, copyFileSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { definitionsYaml } from "../../crds/definition.ts";
import { KINDS } from "../../crds/kinds.ts";
import { installDefinitions } from "../stack/kubectl.ts";
import { startKubernetes } from "../stack/kubernetes.ts";
import { freePort, LOOPBACK } from "../stack/ports.ts";
import { run, scratchFolder, startProcess } from "../stack/processes.ts";
import { PROJECT_ROOT } from "../stack/project.ts";
import { buildRoot, runtimeRoot } from "./base-image.ts";

if (spawnSync("buildah", ["--version"]).status !== 0) {
  console.error("This test needs buildah, on Linux. On Debian or Ubuntu: apt-get install buildah");
  process.exit(1);
}

const storage = scratchFolder("images");
const STORAGE = [`--root=${storage}/root`, `--runroot=${storage}/run`, "--storage-driver=vfs"];
const env = { ...process.env, BUILDAH_ISOLATION: "chroot" };
const buildah = async (...args: string[]) => (await run("buildah", [...STORAGE, ...args], { env })).trim();

async function check(what: string, work: () => Promise<void>) {
  try {
    await work();
    console.log(`ok: ${what}`);
  } catch (error) {
    console.error(`FAILED: ${what}\n`, error);
    process.exitCode = 1;
  }
}

async function imageFrom(root: string, name: string) {
  const container = await buildah("from", "scratch");
  await buildah("copy", container, root, "/");
  await buildah("config", "--env=PATH=/usr/bin", container);
  await buildah("commit", "--rm", container, name);
  return `localhost/${name}`;
}

/** The build gets its packages as `npm ci` here would: from this machine's cache, or else its registry. */
async function npmFlags() {
  const setting = async (name: string) => (await run("npm", ["config", "get", name])).trim();
  const authorities = process.env.NODE_EXTRA_CA_CERTS;
  const npmrc = join(scratchFolder("npmrc"), "npmrc");
  const lines = [`registry=${await setting("registry")}`, "cache=/npm-cache", "prefer-offline=true"];
  writeFileSync(npmrc, [...lines, ...(authorities ? ["cafile=/authorities.pem"] : [])].join("\n"), { mode: 0o600 });
  return [
    `--secret=id=npmrc,src=${npmrc}`,
    `--volume=${await setting("cache")}:/npm-cache`,
    ...(authorities ? [`--volume=${authorities}:/authorities.pem:ro`] : []),
  ];
}

const bases = [
  `--build-arg=BASE_IMAGE=${await imageFrom(await runtimeRoot(), "runtime")}`,
  `--build-arg=BUILD_IMAGE=${await imageFrom(await buildRoot(), "build")}`,
];
await buildah("build", "--pull-never", "--tag=shardwright", ...bases, ...(await npmFlags()), PROJECT_ROOT);
console.log("ok: the Dockerfile builds, on a base that holds only Node.js");

const container = await buildah("from", "--pull-never", "localhost/shardwright");
const { Entrypoint } = JSON.parse(await buildah("inspect", container)).OCIv1.config;
const ACCOUNT = "/var/run/secrets/kubernetes.io/serviceaccount";
const mounted = scratchFolder("mounted");
const inImage = (...command: string[]) => ["run", `--volume=${mounted}:${ACCOUNT}:ro`, container, "--", ...command];

/** Starts a command that serves, and waits for `path` to answer. */
async function serves(args: string[], portFlag: string, path: string) {
  const port = await freePort();
  const command = inImage(...Entrypoint, ...args, `--host=${LOOPBACK}`, `${portFlag}=${port}`);
  const server = startProcess("buildah", [...STORAGE, ...command], { env });
  await server.ready(path, async () => (await fetch(`http://${LOOPBACK}:${port}${path}`)).ok, 60_000);
  // Not SIGKILL, which buildah could not pass on.
  await server.stop("SIGTERM");
}

await check("it holds the compiled command, and no source or development package", async () => {
  const app = join(await buildah("mount", container), "app");
  assert.deepEqual(readdirSync(app).sort(), ["LICENSE", "dist", "node_modules", "package.json"]);
  assert.ok(!readdirSync(join(app, "node_modules")).includes("typescript"));
  console.log(`    /app takes ${(await run("du", ["-sh", app])).split("\t")[0]}`);
  assert.equal(await buildah(...inImage(...Entrypoint, "crds")), definitionsYaml(KINDS).trim());
});

await check("it holds nothing that was chosen or compiled for the builder's architecture", async () => {
  const packages = join(await buildah("mount", container), "app/node_modules");
  const files = readdirSync(packages, { recursive: true, encoding: "utf8" });
  const addons = files.filter((file) => file.endsWith(".node"));
  assert.deepEqual(addons, []);
  const forOnePlatform = files
    .filter((file) => /(^|node_modules\/)(@[^/]+\/)?[^/]+\/package\.json$/.test(file))
    .filter((file) => {
      const { cpu, os, libc } = JSON.parse(readFileSync(join(packages, file), "utf8"));
      return [cpu, os, libc].some((restriction) => restriction !== undefined);
    });
  assert.deepEqual(forOnePlatform, []);
});

await check("it runs as uid 1000, which can write nowhere in the image", async () => {
  const root = await buildah("mount", container);
  assert.equal(await buildah(...inImage("node", "--print", "process.getuid()")), "1000");
  assert.equal(await run("find", [root, "!", "-type", "l", "(", "-uid", "1000", "-o", "-perm", "-o+w", ")"]), "");
});

await check("the sidecar serves, even without an engine", async () => {
  writeFileSync(join(mounted, "token"), "token", { mode: 0o644 });
  const engine = `--engine-url=http://${LOOPBACK}:${await freePort()}`;
  await serves(["sidecar", engine, `--token-file=${ACCOUNT}/token`], "--port", "/healthz");
});

await check("the controller becomes ready on a real API server, with the files and variables of a pod", async () => {
  const kubernetes = await startKubernetes();
  await installDefinitions(kubernetes.access);
  copyFileSync(kubernetes.access.caFile, join(mounted, "ca.crt"));
  chmodSync(join(mounted, "ca.crt"), 0o644);
  writeFileSync(join(mounted, "token"), kubernetes.access.token);
  writeFileSync(join(mounted, "namespace"), "default", { mode: 0o644 });
  const { hostname, port } = new URL(kubernetes.access.url);
  await buildah(
    "config",
    `--env=KUBERNETES_SERVICE_HOST=${hostname}`,
    `--env=KUBERNETES_SERVICE_PORT=${port}`,
    container,
  );
  await serves(["controller", "--no-leader-elect"], "--metrics-port", "/readyz");
  await kubernetes.stop();
});

// A check that failed may have left a server running, which ends with this process.
process.exit();
