import { mergeAliases, mergeMappings } from "../../../definition/index-merging.ts";
import { dateFieldsOf, periodsOf } from "../../../definition/target/periods.ts";
import { isWildcardAlias, refOf } from "../../../engine-sidecar/contract/names.ts";
import { listed } from "../../wording.ts";
import { engineCheck, sourceCheck, type Checks, type Report } from "../checks/check.ts";
import type { Draft } from "../checks/draft.ts";
import { refuse, type Problem } from "../checks/problem.ts";
import { filerOf } from "../queue/claims.ts";

function aliasesAgree({ definitions }: Draft): Problem | undefined {
  const aliases = definitions.flatMap((definition) => definition.aliases);
  const moving = aliases.filter(({ alias }) => !isWildcardAlias(alias));
  const { clashes } = mergeAliases(moving, definitions.length);
  if (clashes.length === 0) return undefined;
  return refuse(
    `On the target these aliases would show other documents, as the sources don't all have them alike: ${listed(clashes, 10)}`,
  );
}

function dateFields({ definitions }: Draft): string[] {
  return dateFieldsOf(mergeMappings(definitions.map(({ mapping }) => mapping)).mapping);
}

function reportInseparable({ request, target }: Draft): Report {
  const notice = `No date field tells the sources apart, so whatever reaches ${target} by one source's name reaches the documents of all, even a delete by query`;
  if (filerOf(request) === undefined) return { notices: [notice] };
  return {
    notices: [notice],
    problem: refuse(`${notice}. A policy does not decide that: apply a ShrinkRequest yourself`),
  };
}

/** With several sources, looks for a date field by which each old name can keep to its own documents. */
const oldNames = engineCheck("readDateRanges", {
  dependsOn: "EveryDocument",
  question(draft) {
    if (draft.sources.length < 2) return undefined;
    const fields = dateFields(draft);
    return fields.length > 0 ? { sources: draft.sources.map(refOf), fields } : undefined;
  },
  withoutQuestion: (draft) => (draft.sources.length < 2 ? undefined : reportInseparable(draft)),
  judge(draft, rangesBySource) {
    const separatedBy = dateFields(draft).find((_, at) => {
      const ranges = rangesBySource.map((byField) => byField[at]).filter((range) => range !== undefined);
      return periodsOf(ranges) !== undefined;
    });
    return separatedBy ? { plan: { separatedBy } } : reportInseparable(draft);
  },
});

/** The checks of a cut-over in which the target takes the sources' place. */
export const TAKEOVER_CHECKS: Checks = {
  AliasesAgree: sourceCheck(aliasesAgree),
  OldNames: oldNames,
};
