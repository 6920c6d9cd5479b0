import { installEngine } from "./engine-install.ts";
import { ENGINES, type EngineName, type TestEngine } from "./engines.ts";
import { goProgram } from "./go-programs.ts";
import { npmCache } from "./npm.ts";
import { buildReleases } from "./released-build.ts";

/** What each tier's tests take from the cache, beside the servers. */
const NEEDS: Record<TestEngine["tier"], (() => Promise<unknown>)[]> = {
  everything: [
    ...(["helm", "helm-3", "prometheus", "promtool", "health"] as const).map((name) => () => goProgram(name)),
    buildReleases,
    npmCache,
  ],
  engines: [() => goProgram("promtool")],
  "main path": [],
};

/** Fills the cache with all that the tests on this engine need, before any time limit runs. */
export async function provision(engine: EngineName) {
  await installEngine(engine);
  for (const name of ["etcd", "kube-apiserver", "kubectl"] as const) await goProgram(name);
  for (const fetch of NEEDS[ENGINES[engine].tier]) await fetch();
}
