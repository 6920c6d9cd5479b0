import { describeLackOfShards } from "../../../../definition/shard-limit.ts";
import { aliasNameProblem } from "../../../../engine-sidecar/contract/names.ts";
import { engineCheck, sizeCheck, sourceCheck, type Checks } from "../../checks/check.ts";
import type { Draft, SizedDraft } from "../../checks/draft.ts";
import { postpone, refuse, type Problem } from "../../checks/problem.ts";
import { strayMarkerName, tagOf } from "../../job/names.ts";

function nameFits({ request, newest }: Draft): Problem | undefined {
  const longestAlias = strayMarkerName(tagOf(request), newest.name);
  if (!aliasNameProblem(longestAlias)) return undefined;
  return refuse(`The name is too long to make the working alias ${longestAlias}, which must fit 255 bytes`);
}

/** The clone stands beside the target, once the source has gone. */
function roomForClone({ allocation, plan, newest }: SizedDraft): Problem | undefined {
  const needed = 2 * plan.shards * (1 + plan.replicas) - newest.shards * (1 + newest.replicas);
  const lack = describeLackOfShards(allocation, needed);
  if (needed <= 0 || !lack) return undefined;
  return postpone(`The target and its clone need ${needed} more shards than the source has, and ${lack}`);
}

const MAY_NOT_GUARD =
  "With cutover KeepName, a template keeps a stray write from taking the name, and the sidecar's user may not manage index templates. Give it that privilege, or take another cutover";

const nameGuard = engineCheck("mayGuardName", {
  dependsOn: "Cluster",
  question: () => ({}),
  judge: (_, { isAllowed }) => ({ problem: isAllowed ? undefined : refuse(MAY_NOT_GUARD) }),
});

export const KEEP_NAME_CHECKS: Checks = {
  NameFits: sourceCheck(nameFits),
  CloneRoom: sizeCheck(roomForClone),
  NameGuard: nameGuard,
};
