import { readFileSync } from "node:fs";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { cached } from "../cache.ts";
import { run, startProcess } from "../processes.ts";
import { findPython } from "../toolchains.ts";
import type { StartClient } from "./client.ts";

const REQUIREMENTS = fileURLToPath(new URL("requirements.txt", import.meta.url));
const SCRIPT = fileURLToPath(new URL("bulk_helper.py", import.meta.url));

/** Keeps the machine's own packages out of sight. */
const NO_SITE_PACKAGES = "-S";

/** The folder with `opensearch-py` and its dependencies. Some are compiled for one version of Python. */
export async function installPythonClient() {
  const python = findPython();
  const recipe = [await run(python, ["--version"]), readFileSync(REQUIREMENTS, "utf8")];
  return cached("opensearch-py", recipe, "Fetching opensearch-py with pip", async (draft) => {
    const flags = ["--no-deps", "--only-binary=:all:", `--target=${draft}`, `--requirement=${REQUIREMENTS}`];
    await run(python, ["-m", "pip", "install", ...flags]);
    // A dependency that the list lacks must fail here and not in a test.
    await run(python, [NO_SITE_PACKAGES, "-c", "import opensearchpy"], { env: { ...process.env, PYTHONPATH: draft } });
  });
}

/** The bulk helper of `opensearch-py`. */
export const startPythonHelper: StartClient = async ({ url, credentials }, name) => {
  const env = {
    ...process.env,
    PYTHONPATH: await installPythonClient(),
    CREDENTIALS: JSON.stringify(credentials ?? null),
  };
  const python = startProcess(findPython(), [NO_SITE_PACKAGES, SCRIPT, url, name], { env, keepsInputOpen: true });
  const answers = createInterface({ input: python.child.stdout })[Symbol.asyncIterator]();
  let failures = 0;
  return {
    async send(messages) {
      python.child.stdin.write(`${JSON.stringify(messages)}\n`);
      const { value, done } = await answers.next();
      if (done) throw new Error(`Python exited with ${await python.exited}:\n${python.stderr().slice(-4000)}`);
      failures += Number(value);
    },
    reportedFailures: () => failures,
    stop: () => python.stop(),
  };
};
