import { settingClashes } from "../../definition/index-merging.ts";
import type { MappingSummary } from "../../engine-sidecar/contract/policy.ts";
import type { IndexSnapshot, Snapshot } from "../cluster/snapshot/snapshot.ts";
import { listed } from "../wording.ts";
import { usersAliases } from "./facts.ts";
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

/** The same for indices whose aliases agree. On their union, any other alias would show documents that it did not before. */
export function aliasesKeyOf(index: IndexSnapshot): string {
  const digests = new Map(Object.entries(index.aliasDigests ?? {}));
  const aliases = usersAliases(index).sort();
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
