import { join } from "node:path";
import { parseAllDocuments } from "yaml";
import { goProgram } from "../../tools/stack/go-programs.ts";
import { run, scratchFolder } from "../../tools/stack/processes.ts";
import { PROJECT_ROOT } from "../../tools/stack/project.ts";

export const CHART = join(PROJECT_ROOT, "charts/shardwright");

/** Runs the real Helm, which sees only the given kubeconfig. With `values`, an image is named too. */
export async function helm(
  args: string[],
  { values, kubeconfig, program = "helm" }: { values?: object; kubeconfig?: string; program?: "helm" | "helm-3" } = {},
) {
  const home = scratchFolder("helm");
  const env = { HOME: home, KUBECONFIG: kubeconfig ?? join(home, "none") };
  const input = values && JSON.stringify({ image: { repository: "shardwright" }, ...values });
  return run(await goProgram(program), [...args, ...(values ? ["--values=-"] : [])], { env, input });
}

export const objectsIn = (yaml: string) =>
  parseAllDocuments(yaml)
    .map((document) => document.toJS())
    .filter(Boolean);

/** The objects of a release in the namespace `search`, rendered without a server. */
export async function render(values: object, release = "shardwright") {
  return objectsIn(await helm(["template", release, CHART, "--namespace=search"], { values }));
}
