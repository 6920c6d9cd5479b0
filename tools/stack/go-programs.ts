import { readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { cached, NotProvisioned } from "./cache.ts";
import { unpackDebianProgram } from "./debian.ts";
import { run } from "./processes.ts";
import { findGo, onPath } from "./toolchains.ts";

const KUBERNETES_VERSION = "-X k8s.io/component-base/version.gitVersion=v1.37.2";

/** Each program's version is pinned by the `go.mod` in its module's folder under `go/`. */
const PROGRAMS = {
  etcd: { module: "kubernetes", path: "go.etcd.io/etcd/server/v3" },
  "kube-apiserver": { module: "kubernetes", path: "k8s.io/kubernetes/cmd/kube-apiserver", link: KUBERNETES_VERSION },
  kubectl: { module: "kubernetes", path: "k8s.io/kubernetes/cmd/kubectl", link: KUBERNETES_VERSION },
  helm: { module: "helm", path: "helm.sh/helm/v4/cmd/helm" },
  "helm-3": { module: "helm-3", path: "helm.sh/helm/v3/cmd/helm" },
  health: { module: "health", path: "." },
  prometheus: { module: "prometheus", path: "github.com/prometheus/prometheus/cmd/prometheus", tags: "remove_all_sd" },
  promtool: { module: "prometheus", path: "github.com/prometheus/prometheus/cmd/promtool", tags: "remove_all_sd" },
};

type Program = keyof typeof PROGRAMS;

/** Packaged builds are older, but take seconds to fetch where these take a quarter of an hour to compile. */
const CONDA_FORGE: Partial<Record<Program, string>> = {
  etcd: "etcd=3.4.16",
  "kube-apiserver": "kubernetes-server=1.34.3",
  kubectl: "kubernetes-client=1.34.3",
  helm: "kubernetes-helm=4.2.0",
  "helm-3": "kubernetes-helm=3.19.0",
  prometheus: "prometheus=2.34.0",
};

/** conda-forge's Prometheus has no promtool. Debian 12 has it in `prometheus`, and later releases in its own package. */
const DEBIAN: Partial<Record<Program, string[]>> = {
  prometheus: ["prometheus"],
  promtool: ["promtool", "prometheus"],
};

async function fromCondaForge(name: Program) {
  const micromamba = onPath("micromamba");
  const spec = CONDA_FORGE[name];
  if (!micromamba || !spec) return undefined;
  const create = ["create", "--yes", "--quiet", "--no-deps", "--override-channels", "--channel=conda-forge"];
  const folder = await cached(name, spec, `Fetching ${spec}`, (draft) =>
    run(micromamba, [...create, `--prefix=${join(draft, "prefix")}`, spec]),
  );
  return join(folder, "prefix/bin", name.replace(/-\d+$/, ""));
}

async function fromDebian(name: Program) {
  const packages = DEBIAN[name];
  if (!onPath("apt-get") || !packages) return undefined;
  const folder = await cached(name, packages, `Fetching ${name} with apt`, (draft) =>
    unpackDebianProgram(name, packages, draft),
  );
  return join(folder, name);
}

async function fetchPackaged(name: Program) {
  if (process.env.SHARDWRIGHT_COMPILE_SERVERS) return undefined;
  for (const source of [fromCondaForge, fromDebian]) {
    try {
      const path = await source(name);
      if (path) return path;
    } catch (error) {
      // A test finds nothing from a source that failed in the global setup, which has already said so.
      if (!(error instanceof NotProvisioned))
        console.error(`${name} could not be fetched, so the next source is tried: ${String(error)}`);
    }
  }
  return undefined;
}

async function compile(name: Program) {
  const program = { link: "", tags: "", ...PROGRAMS[name] };
  const cwd = fileURLToPath(new URL(`go/${program.module}`, import.meta.url));
  const sources = ["go.mod", ...(program.path === "." ? ["main.go"] : [])];
  const recipe = [program, ...sources.map((file) => readFileSync(join(cwd, file), "utf8"))];
  const folder = await cached(name, recipe, `Building ${name}, which can take several minutes`, (draft) => {
    const flags = ["-buildvcs=false", `-tags=${program.tags}`, `-ldflags=-s -w ${program.link}`];
    return run(findGo(), ["build", ...flags, "-o", join(draft, name), program.path], { cwd });
  });
  return join(folder, name);
}

/** The path of a program, fetched or compiled on first use. For a test, that must be in the global setup. */
export const goProgram = async (name: Program) => (await fetchPackaged(name)) ?? compile(name);
