import { readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { cached } from "./cache.ts";
import { run } from "./processes.ts";
import { findGo } from "./toolchains.ts";

const KUBERNETES_VERSION = "-X k8s.io/component-base/version.gitVersion=v1.37.2";

/** Each program's version is pinned by the `go.mod` in its module's folder under `go/`. */
const PROGRAMS = {
  etcd: { module: "kubernetes", path: "go.etcd.io/etcd/server/v3" },
  "kube-apiserver": { module: "kubernetes", path: "k8s.io/kubernetes/cmd/kube-apiserver", link: KUBERNETES_VERSION },
  kubectl: { module: "kubernetes", path: "k8s.io/kubernetes/cmd/kubectl", link: KUBERNETES_VERSION },
  helm: { module: "helm", path: "helm.sh/helm/v4/cmd/helm" },
  prometheus: { module: "prometheus", path: "github.com/prometheus/prometheus/cmd/prometheus", tags: "remove_all_sd" },
  promtool: { module: "prometheus", path: "github.com/prometheus/prometheus/cmd/promtool", tags: "remove_all_sd" },
};

/** The path of a program, built on first use. */
export async function goProgram(name: keyof typeof PROGRAMS) {
  const program = { link: "", tags: "", ...PROGRAMS[name] };
  const cwd = fileURLToPath(new URL(`go/${program.module}`, import.meta.url));
  const recipe = [program, readFileSync(join(cwd, "go.mod"), "utf8")];
  const folder = await cached(name, recipe, `Building ${name}, which can take several minutes`, (draft) => {
    const flags = ["-buildvcs=false", `-tags=${program.tags}`, `-ldflags=-s -w ${program.link}`];
    return run(findGo(), ["build", ...flags, "-o", join(draft, name), program.path], { cwd });
  });
  return join(folder, name);
}
