import { fieldsIn } from "../../definition/filter-fields.ts";
import { selectiveAliases, showsWholeShards } from "../../definition/moved-aliases.ts";
import { isWithin } from "../../definition/reshape.ts";
import { widenedAliasesRisk } from "../index/risks.ts";
import type { Survey } from "../resize/checks/survey.ts";
import type { Candidate } from "./candidates.ts";
import type { Verdict } from "./inspection.ts";

/** What the sources' aliases say of a request. Without a trial index, a filter on a flattened key has to count as broken. */
export function aliasVerdictOn({ flattened = [], shards }: Candidate, { definitions, sources }: Survey): Verdict {
  const aliases = selectiveAliases(
    definitions.flatMap((definition) => definition.aliases),
    definitions.length,
  );
  for (const { name, before } of aliases) {
    const field = fieldsIn(before.filter).find((named) => flattened.some(({ path }) => isWithin(named, path)));
    if (field !== undefined)
      return { refusal: `The alias ${name} filters on ${field}, and could show other documents` };
  }
  const keepsShardsApart = sources.length === 1 && sources[0]?.shards === shards;
  const widened = keepsShardsApart ? [] : aliases.filter(showsWholeShards).map(({ name }) => name);
  return widened.length > 0 ? { risks: [widenedAliasesRisk(widened)] } : {};
}
