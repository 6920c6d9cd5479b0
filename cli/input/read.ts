import { plainLine } from "../../core/conditions.ts";
import { SEARCH_CLUSTER } from "../../crds/search-cluster.ts";
import { declarationOf, type Declaration } from "./declaration.ts";
import { manifestsOf, readManifests } from "./manifests.ts";
import { readSources } from "./sources.ts";

/** Reads what `-f` and `--cluster` name, and says what it passes over without having been told to. */
export async function readDeclaration(paths: string[], cluster: string | undefined): Promise<Declaration> {
  const { manifests, foreign } = readManifests(await readSources(paths, process.stdin));
  const declaration = declarationOf(manifests, cluster);
  const { clusterName } = declaration;
  if (foreign.length > 0) console.error(plainLine(`Passing over other kinds: ${[...new Set(foreign)].join(", ")}`));
  if (!cluster) {
    for (const { name } of manifestsOf(SEARCH_CLUSTER, manifests)) {
      if (name !== clusterName)
        console.error(`Passing over the SearchCluster ${name} and its limits: the work is for ${clusterName}`);
    }
  }
  return declaration;
}
