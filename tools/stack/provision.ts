import { installPythonClient } from "./clients/python.ts";
import { installRsyslog } from "./clients/rsyslog.ts";
import { installEngine } from "./engine-install.ts";
import { ENGINES, type EngineName, type TestEngine } from "./engines.ts";
import { goProgram } from "./go-programs.ts";
import { npmCache } from "./npm.ts";
import { buildReleases } from "./released-build.ts";

type Tests = TestEngine["tier"] | "clients";

/** What the tests of each tier, and those of the real clients, take from the cache beside the servers. */
const NEEDS: Record<Tests, (() => Promise<unknown>)[]> = {
  everything: [
    ...(["helm", "helm-3", "prometheus", "promtool", "health"] as const).map((name) => () => goProgram(name)),
    buildReleases,
    npmCache,
  ],
  engines: [() => goProgram("promtool")],
  "main path": [],
  clients: [installRsyslog, installPythonClient],
};

/** Fills the cache with all that the tests on this engine need, before any time limit runs. */
export async function provision(engine: EngineName, tests: Tests = ENGINES[engine].tier) {
  await installEngine(engine);
  for (const name of ["etcd", "kube-apiserver", "kubectl"] as const) await goProgram(name);
  for (const fetch of NEEDS[tests]) await fetch();
}
