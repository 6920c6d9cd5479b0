import { mergeAliases } from "../../../definition/index-merging.ts";
import { dateFieldsOf } from "../../../definition/target/periods.ts";
import { isWildcardAlias, refOf } from "../../../engine-sidecar/contract/names.ts";
import { TOO_MANY_STRAGGLERS } from "../../index/combining.ts";
import { formerNamesAmong } from "../../index/former-names.ts";
import { listed } from "../../wording.ts";
import { engineCheck, sourceCheck, type Checks, type Report } from "../checks/check.ts";
import type { Draft } from "../checks/draft.ts";
import { mappingsOf } from "../checks/mappings.ts";
import { refuse, type Problem } from "../checks/problem.ts";
import { filerOf } from "../queue/claims.ts";

function aliasesAgree({ definitions, sources }: Draft): Problem | undefined {
  const aliases = definitions.flatMap((definition) => definition.aliases);
  // These get their source's filter, and so OldNames answers for them.
  const formerNames = formerNamesAmong(sources);
  const moving = aliases.filter(({ alias }) => !isWildcardAlias(alias) && !formerNames.includes(alias));
  const { clashes } = mergeAliases(moving, definitions.length);
  if (clashes.length === 0) return undefined;
  return refuse(
    `On the target these aliases would show other documents, as the sources don't all have them alike: ${listed(clashes, 10)}`,
  );
}

/** Those that are dates in the sources, and still are in the target. */
function dateFields(draft: Draft): string[] {
  const [before, after] = mappingsOf(draft);
  const kept = dateFieldsOf(after);
  return dateFieldsOf(before).filter((field) => kept.includes(field));
}

/** Why the request may not go on with names that show too much, and what to do instead. */
function whyExactNamesAreNeeded({ request, spec, sources }: Draft): string | undefined {
  if (filerOf(request) !== undefined) return "A policy does not decide that: apply a ShrinkRequest yourself";
  if (spec.oldNames === "Exact") return "Leave the sources as they are, or accept that with oldNames: BestEffort";
  const formerNames = formerNamesAmong(sources);
  if (formerNames.length === 0) return undefined;
  return `That would also be so for the aliases ${listed(formerNames, 10)}, which stand for one source each`;
}

function reportInseparable(draft: Draft, cause = ""): Report {
  const notice = `No date field tells the sources apart${cause}, so whatever reaches ${draft.target} by one source's name reaches the documents of all, even a delete by query`;
  const objection = whyExactNamesAreNeeded(draft);
  return { notices: [notice], problem: objection === undefined ? undefined : refuse(`${notice}. ${objection}`) };
}

/** With several sources, looks for a date field by which each old name can keep to its own documents. */
const oldNames = engineCheck("findPeriods", {
  dependsOn: "EveryDocument",
  question(draft) {
    if (draft.sources.length < 2) return undefined;
    const fields = dateFields(draft);
    return fields.length > 0 ? { sources: draft.sources.map(refOf), fields } : undefined;
  },
  withoutQuestion: (draft) => (draft.sources.length < 2 ? undefined : reportInseparable(draft)),
  judge(draft, { separation }) {
    if (separation) return { plan: { separatedBy: separation.field } };
    return reportInseparable(draft, ` (${TOO_MANY_STRAGGLERS})`);
  },
});

/** The checks of a cut-over in which the target takes the sources' place. */
export const TAKEOVER_CHECKS: Checks = {
  AliasesAgree: sourceCheck(aliasesAgree),
  OldNames: oldNames,
};
