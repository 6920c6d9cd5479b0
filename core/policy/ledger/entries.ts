import type { IndexPolicy } from "../../../crds/index-policy.ts";
import { LEDGER_PREFIX } from "../../../engine-sidecar/contract/policy.ts";

// The ledger has one entry for each thing that a policy has changed in an index. Entries are settings of that index, so
// they are written in the same request as a limit, cost no request to read, and pass to a shrunk copy.

/** A setting's key, or one of the two changes that are more than a setting. */
export type Subject = `index.${string}` | "dynamic" | "analysis";

export interface Entry {
  /** As `namespace/name`. */
  policy: string;
  /** Absent: there was no value. */
  before?: string;
  /** What the policy wrote. If the index has something else now, somebody has changed it since. */
  after?: string;
  /** Present while `FreezeMappings` holds the limit down. It is the value to set afterwards, or empty for no value. */
  thaw?: string;
}

const PARTS = ["policy", "before", "after", "thaw"] as const;

export function ownerOf({ metadata }: IndexPolicy): string {
  return `${metadata.namespace}/${metadata.name}`;
}

/** The setting that holds the entry. */
export function keyOfEntry(subject: Subject): string {
  return LEDGER_PREFIX + subject.replace(/^index\./, "").replaceAll(".", "-");
}

/** `undefined` for a setting that is no entry. */
export function subjectOf(key: string): Subject | undefined {
  if (!key.startsWith(LEDGER_PREFIX)) return undefined;
  const name = key.slice(LEDGER_PREFIX.length);
  return name === "dynamic" || name === "analysis" ? name : `index.${name.replaceAll("-", ".")}`;
}

/** Such as `policy=default/logs before=5000 after=1000`. */
export function formatEntry(entry: Entry): string {
  const escaped = (value: string): string => value.replace(/[^\w./-]+/g, encodeURIComponent);
  return PARTS.flatMap((part) => (entry[part] === undefined ? [] : `${part}=${escaped(entry[part])}`)).join(" ");
}

export function parseEntry(text: string | undefined): Entry | undefined {
  if (!text?.startsWith("policy=")) return undefined;
  const parts = new URLSearchParams(text.replaceAll(" ", "&"));
  const [policy = "", before, after, thaw] = PARTS.map((part) => parts.get(part) ?? undefined);
  return { policy, before, after, thaw };
}
