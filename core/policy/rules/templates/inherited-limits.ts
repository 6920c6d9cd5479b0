import { CREATION_DATE } from "../../../../definition/age.ts";
import { isWildcardAlias, matchesPattern } from "../../../../engine-sidecar/contract/names.ts";
import type { Template } from "../../../../engine-sidecar/contract/templates.ts";
import { ownerOf } from "../../ledger/entries.ts";
import type { Change } from "../../ledger/ledger.ts";
import { MANAGED_SETTINGS } from "../../managed-settings.ts";
import type { RuleInput } from "../rule.ts";

/** The templates from which an index of this name is created, with the lowest priority first. */
function templatesFor(name: string, templates: Template[]): Template[] {
  const matching = templates
    .filter(({ patterns }) => patterns.some((pattern) => matchesPattern(pattern, name)))
    .sort((a, b) => a.priority - b.priority);
  const composable = matching.findLast(({ kind }) => kind === "Composable");
  return composable ? [composable] : matching;
}

/**
 * The limits that indices have from the policy's templates, without an entry in their ledger. On Elasticsearch a template
 * can't carry entries: an index that is created with an allocation filter gets no default data tier.
 */
export function inheritedLimits({ policy, snapshot, ledger }: RuleInput, templates: Template[]): Change[] {
  const owner = ownerOf(policy);
  const since = Date.parse(policy.metadata.creationTimestamp);
  const own = templates.filter(({ ours }) => ours?.owner === owner);
  const keys = MANAGED_SETTINGS.filter((key) => own.some(({ ours }) => ours?.settings[key] !== undefined));
  if (snapshot.engine !== "Elasticsearch" || keys.length === 0) return [];
  return snapshot.indices.flatMap((index) => {
    const unrecorded = keys.filter((key) => key in index.settings && !ledger.entryOf(index, key));
    // A shrunk copy has its settings from its source.
    const isNew = Number(index.settings[CREATION_DATE]) >= since && !index.aliases.some(isWildcardAlias);
    if (!isNew || index.system || unrecorded.length === 0) return [];
    const parents = templatesFor(index.dataStream ?? index.name, templates);
    const ours = parents.find((template) => own.includes(template));
    const theirs = parents.filter((template) => template !== ours || template.kind === "Composable");
    return unrecorded.flatMap((subject) => {
      const after = index.settings[subject];
      const before = theirs.findLast(({ limits }) => limits?.[subject])?.limits?.[subject];
      return after === ours?.ours?.settings[subject] && after !== before
        ? { index, subject, entry: { policy: owner, before, after } }
        : [];
    });
  });
}
