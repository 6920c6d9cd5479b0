import { ACTIVE_SHARDS, replicasNeededFor } from "../../../definition/target/active-shards.ts";
import { requestedSettings, reservedSettingProblem } from "../../../definition/target/requested-settings.ts";
import { aliasNameProblem, indexNameProblem } from "../../../engine-sidecar/contract/names.ts";
import { counted } from "../../wording.ts";
import { tombstoneName, wildcardAlias } from "../job/names.ts";
import type { Draft } from "./draft.ts";
import { refuse, type Problem } from "./problem.ts";

export function targetName({ request, target, sources }: Draft): Problem | undefined {
  const badName = indexNameProblem(target);
  if (badName) return refuse(`The target name ${JSON.stringify(target)} ${badName}`);
  const longestAliases = [tombstoneName(request, target), ...sources.map(({ name }) => wildcardAlias(request, name))];
  const tooLong = longestAliases.find(aliasNameProblem);
  if (!tooLong) return undefined;
  return refuse(`The names are too long to make the working alias ${tooLong}, which must fit 255 bytes`);
}

export function targetFree({ target, targetTakenBy }: Draft): Problem | undefined {
  if (targetTakenBy === "Missing") return undefined;
  return refuse(`The target name ${target} is taken. Choose another target.name, or delete what bears it`);
}

/** No simulation can tell, as the engine simulates an index without replicas. */
function activeShardsProblem({ spec, newest }: Draft): string | undefined {
  const value = { ...newest.settings, ...requestedSettings(spec) }[ACTIVE_SHARDS] ?? "1";
  if (!/^(all|\d+)$/.test(String(value))) return `target.settings: ${ACTIVE_SHARDS} must be a number or "all"`;
  const needed = replicasNeededFor(value);
  const replicas = spec.target?.replicas ?? newest.replicas;
  if (replicas >= needed) return undefined;
  return `The target would have ${counted(replicas, "replica")}, and its writes would wait for ${String(value)} copies. Set target.replicas to at least ${needed}, or give a lower ${ACTIVE_SHARDS} in target.settings`;
}

export function targetSettings(draft: Draft): Problem | undefined {
  const problem = reservedSettingProblem(draft.spec, draft.method.reindexes) ?? activeShardsProblem(draft);
  return problem ? refuse(problem) : undefined;
}

export function targetAliases({ spec, target, sources }: Draft): Problem | undefined {
  const indexNames = [target, ...sources.map(({ name }) => name)];
  for (const alias of Object.keys(spec.target?.aliases ?? {})) {
    const subject = `target.aliases: ${JSON.stringify(alias)}`;
    const badName = aliasNameProblem(alias);
    if (badName) return refuse(`${subject} ${badName}`);
    if (indexNames.includes(alias)) return refuse(`${subject} is the name of the source or the target`);
  }
  return undefined;
}
