import { formatBytes } from "../../crds/units.ts";
import { settingClashes } from "../../definition/index-merging.ts";
import { idsIn, MOST_ID_BYTES, MOST_PERIODS_WITH_IDS } from "../../definition/target/stragglers.ts";
import type { ReplyOf } from "../../engine-sidecar/contract/operations.ts";
import type { MappingSummary } from "../../engine-sidecar/contract/policy.ts";
import type { IndexSnapshot, Snapshot } from "../cluster/snapshot/snapshot.ts";
import { listed } from "../wording.ts";
import { usersAliases } from "./facts.ts";
import { formerNamesOf } from "./former-names.ts";
import type { Obstacle, Resize } from "./obstacles.ts";
import { obstacleToSource } from "./proposals.ts";

// Which indices one request can make into one.

/** Such a request always names its target. Neither that name nor its cut-over matters to a source outside a data stream. */
const COMBINATION: Resize = {
  method: "Reindex",
  cutover: { replacesSource: true, takesName: true },
  target: { name: "combined" },
};

/** What keeps this index from being one of several sources. */
export function obstacleToJoining(index: IndexSnapshot, snapshot: Snapshot): Obstacle | undefined {
  if (index.settings["index.hidden"] === "true") {
    const clause = "is hidden, so no pattern finds it";
    return { reason: "Hidden", isPermanent: true, clause, message: `${index.name} ${clause}` };
  }
  return obstacleToSource(COMBINATION, index, snapshot);
}

/**
 * The same for indices whose aliases agree. On their union, any other alias would show documents that it did not before.
 * A name that the index had before a resize does not count, since a request filters it as it does the present name.
 */
export function aliasesKeyOf(index: IndexSnapshot, { aliasCounts }: Snapshot): string {
  const digests = new Map(Object.entries(index.aliasDigests ?? {}));
  const oldNames = formerNamesOf(index).filter((name) => aliasCounts.get(name) === 1);
  const aliases = usersAliases(index)
    .filter((alias) => !oldNames.includes(alias))
    .sort();
  return JSON.stringify(aliases.map((alias) => [alias, digests.get(alias)]));
}

/** Each old name stands for its own documents only by a filter on a date field, which every document needs. */
function lackDates(indices: IndexSnapshot[]): boolean {
  const undated = indices.filter(({ mapping }) => mapping?.hasDate === false);
  const hasDocuments = ({ copies }: IndexSnapshot): boolean => copies.some(({ documents }) => documents > 0);
  return undated.length === indices.length || undated.some(hasDocuments);
}

/**
 * Why these indices can't become one, although each could join others: "they define…". `union` is the summary of their
 * mappings together, where those differ.
 */
export function whyNotTogether(indices: IndexSnapshot[], union: MappingSummary | undefined): string | undefined {
  const ofSettings = settingClashes(indices.map(({ settings }) => ({ settings, mapping: {} })));
  const clashes = [...(union?.clashes ?? []), ...ofSettings];
  if (clashes.length > 0) return `they define these differently: ${listed(clashes)}`;
  return lackDates(indices) ? "no date field tells them apart" : undefined;
}

export const TOO_MANY_STRAGGLERS = `the documents that overlap or lack a date have more ids than fit in ${formatBytes(MOST_ID_BYTES)} of filters, or lie in more than ${MOST_PERIODS_WITH_IDS} indices`;

/** Indices that overlap in more of their documents are not one day after another. They may belong to different tenants. */
const LARGEST_OVERLAP = 1 / 3;

/** The same as `whyNotTogether`, by what the engine has found in the documents. */
export function whyDocumentsClash({ documents, separation, clash }: ReplyOf<"findPeriods">): string | undefined {
  if (clash) return `two documents have the id ${JSON.stringify(clash.id)}, in ${listed(clash.indices)}`;
  if (!separation) return `no date field tells them apart: ${TOO_MANY_STRAGGLERS}`;
  const stragglers = new Set(idsIn(separation.periods)).size;
  if (stragglers <= documents * LARGEST_OVERLAP) return undefined;
  return `no date field tells them apart: ${stragglers} of their ${documents} documents overlap in ${separation.field} or lack it`;
}
