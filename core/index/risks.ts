import { listed } from "../wording.ts";

// What an application could notice of a resize. The audit and a request's notices say it in the same words.

/** The kinds of risk, as `audit --allow` takes them. */
export const RISKS = ["renaming", "pauses", "search-changes"] as const;
export type RiskKind = (typeof RISKS)[number];

export interface Risk {
  kind: RiskKind;
  /** A clause to follow "but". */
  says: string;
}

export const RENAMED: Risk = {
  kind: "renaming",
  says: "the old name becomes an alias, so deleting the index by its name stops working, and a program that looks for it under that name no longer finds it",
};

export const LEFT_BEHIND: Risk = {
  kind: "renaming",
  says: "the old name stays with a hidden, read-only copy, so a program that goes by that name reads old data, can't write, and deletes only that copy",
};

export const COMBINED: Risk = {
  kind: "renaming",
  says: "deleting a day by its name stops working, and a pattern that matches only some of the days deletes nothing",
};

export const ROLLED_OVER: Risk = {
  kind: "renaming",
  says: "new documents go to an index of another name, which a program that rotates its own indices does not expect",
};

export const PAUSED: Risk = {
  kind: "pauses",
  says: "writes are refused in short pauses, more of them if one is missed, and a writer that does not retry loses those documents",
};

export const PAUSED_AT_SWITCH: Risk = {
  kind: "pauses",
  says: "writes are refused in a short pause at the switch, again if that is missed, and a writer that does not retry loses those documents",
};

/** Like the other risks of its kind, it meets only a program that goes by the index's own name. */
export const PAUSED_BY_NAME: Risk = {
  kind: "renaming",
  says: "writes through an alias wait at the switch, but a writer that uses the index's own name is refused then",
};

export const STALE_READS: Risk = {
  kind: "pauses",
  says: "for a moment at the switch a get can miss the latest writes, and a single _update can be answered 404, 409 or noop against the older document",
};

export const BLOCKED: Risk = {
  kind: "pauses",
  says: "writes are refused while the index is copied, and a writer that does not retry loses those documents",
};

export const TOKENS_LIMITED: Risk = { kind: "search-changes", says: "searches miss the words past the limit" };

export const flattenedRisk = (paths: string[]): Risk => ({
  kind: "search-changes",
  says: `the keys of ${listed(paths)} can then be searched only as exact text, so ranges, full-text queries, aggregations and .keyword fields on them change or fail, and some documents are refused`,
});

export const unmappedRisk = (paths: string[]): Risk => ({
  kind: "search-changes",
  says: `searches do not find the keys that are new in ${listed(paths)}`,
});

export const widenedAliasesRisk = (aliases: string[]): Risk => ({
  kind: "search-changes",
  says: `an alias with a routing and no filter shows whole shards, so ${listed(aliases)} would also show documents of other routings`,
});
