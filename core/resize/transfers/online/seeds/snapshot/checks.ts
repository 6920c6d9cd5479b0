import { repositoryNameProblem, whyTakesNoSnapshots } from "../../../../../../engine-sidecar/contract/repositories.ts";
import { engineCheck, sourceCheck, type Checks } from "../../../../checks/check.ts";
import type { Draft } from "../../../../checks/draft.ts";
import { postpone, refuse, type Problem } from "../../../../checks/problem.ts";
import { restoredSeedRoom } from "./room.ts";

function repositoryUsable({ spec, repository: { found, refusal } = {} }: Draft): Problem | undefined {
  const name = spec.online?.repository ?? "";
  const nameProblem = repositoryNameProblem(name);
  if (nameProblem) return refuse(`online.repository ${nameProblem}`);
  if (refusal) return refuse(`The sidecar's user may not read the snapshot repository ${name}: ${refusal}`);
  if (!found) return postpone(`There is no snapshot repository named ${name}. Register it in the engine`);
  const why = whyTakesNoSnapshots(found);
  return why ? refuse(`The snapshot repository ${name} ${why}. Name another in online.repository`) : undefined;
}

const snapshotPrivileges = engineCheck("findMissingSnapshotPrivileges", {
  dependsOn: "Cluster",
  question({ repository, newest }) {
    return repository?.found ? { repository: repository.found.name, source: newest.name } : undefined;
  },
  judge(_, { missing }) {
    if (missing.length === 0) return {};
    const needs = "With online.repository, the sidecar's user takes, restores and deletes a snapshot";
    return { problem: refuse(`${needs}, and it lacks ${missing.join(", ")}`) };
  },
});

export const SNAPSHOT_CHECKS: Checks = {
  Repository: sourceCheck(repositoryUsable),
  SeedRoom: { needs: "Sizes", run: restoredSeedRoom },
  SnapshotPrivileges: snapshotPrivileges,
};
