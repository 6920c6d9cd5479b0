import { createHash } from "node:crypto";
import { shardSizing, type ShardSizing } from "../../../crds/index-policy/shards.ts";
import { SHRINK_REQUEST, type ShrinkRequest } from "../../../crds/shrink-request.ts";
import { toBytes } from "../../../crds/units.ts";
import type { IndexSnapshot } from "../../cluster/snapshot/snapshot.ts";
import { primariesOf } from "../../cluster/snapshot/write-activity.ts";
import type { PolicyAction } from "../actions.ts";
import type { RuleInput } from "../rule.ts";
import { counted } from "../wording.ts";

const DEFAULT_SIZING = shardSizing.parse({});

/** Derives from its cause, so that the same work can't be filed twice, by whichever policy or rule. */
export function requestName(subject: string, cause: string): string {
  const readable = subject
    .replace(/[^a-z0-9]+/g, "-")
    .slice(0, 50)
    .replace(/^-|-$/g, "");
  return `${readable || "index"}-${createHash("sha256").update(cause).digest("hex").slice(0, 8)}`;
}

/** The request that a policy has filed for this index, whatever became of it. */
export function filedRequest(index: IndexSnapshot, { requests }: RuleInput): ShrinkRequest | undefined {
  return requests.size > 0 ? requests.get(requestName(index.name, index.uuid)) : undefined;
}

/** The fewest shards that a shrink can reach with each one within `maxSize` and `maxDocs`. Its own count if none. */
export function fewestShards(index: IndexSnapshot, { maxSize, maxDocs }: ShardSizing = DEFAULT_SIZING): number {
  const primaries = primariesOf(index)?.sort((a, b) => a.shard - b.shard);
  if (!primaries) return index.shards;
  const maxBytes = toBytes(maxSize);
  for (let shards = 1; shards <= index.shards / 2; shards++) {
    if (index.shards % shards !== 0) continue;
    // Neighbouring shards go together.
    const width = index.shards / shards;
    const fits = Array.from({ length: shards }, (_, at) => primaries.slice(at * width, (at + 1) * width)).every(
      (group) =>
        group.reduce((sum, copy) => sum + copy.bytes, 0) <= maxBytes &&
        group.reduce((sum, copy) => sum + copy.documents, 0) <= maxDocs,
    );
    if (fits) return shards;
  }
  return index.shards;
}

function wasShrunk({ name, settings }: IndexSnapshot): boolean {
  return name.endsWith("-shrunk") || "index.routing.allocation.initial_recovery._id" in settings;
}

/**
 * Files a ShrinkRequest that the policy owns. `undefined` if the index can't have fewer shards, came of a shrink, or has
 * had its request: a failed one is filed again only once it is deleted. Ask `whyNotTouch` first.
 */
export function shrinkAction(
  index: IndexSnapshot,
  input: RuleInput,
  { rule, cutover, verify }: { rule: string; cutover: "Retain" | "Replace"; verify?: "Count" | "Sample" | "Full" },
): PolicyAction | undefined {
  const shards = fewestShards(index, input.spec.shards);
  if (shards === index.shards || wasShrunk(index) || filedRequest(index, input)) return undefined;
  const spec = SHRINK_REQUEST.spec.parse({ cluster: input.spec.cluster, index: index.name, shards, cutover, verify });
  return {
    operation: "fileRequest",
    request: { name: requestName(index.name, index.uuid), spec },
    rule,
    index: index.name,
    says: `File a request to shrink ${index.name} from ${index.shards} to ${counted(shards, "shard")}`,
  };
}
