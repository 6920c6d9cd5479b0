import type { ListedRepository } from "../../engine-sidecar/contract/audit.ts";
import { whyTakesNoSnapshots } from "../../engine-sidecar/contract/repositories.ts";

const whyUnfit = (repository: ListedRepository): string | undefined =>
  repository.isSystem ? "belongs to the engine's remote store" : whyTakesNoSnapshots(repository);

/** Why no seed should be taken through the repository of this name, to follow that name. */
export function whyNotRepository(name: string, repositories: readonly ListedRepository[]): string | undefined {
  const found = repositories.find((repository) => repository.name === name);
  return found ? whyUnfit(found) : "does not exist";
}

/** The first by name of those that take snapshots. One that has held a snapshot is known to work, so it comes first. */
export function bestRepository(repositories: readonly ListedRepository[]): string | undefined {
  const fit = repositories.filter((repository) => !whyUnfit(repository)).sort((a, b) => (a.name < b.name ? -1 : 1));
  return (fit.find(({ hasHeldSnapshots }) => hasHeldSnapshots) ?? fit[0])?.name;
}
