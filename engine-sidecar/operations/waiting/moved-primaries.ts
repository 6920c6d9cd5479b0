import type { Hold } from "../../contract/waiting.ts";
import type { IndexMetadata } from "../../engine/index-metadata.ts";

/**
 * The target forgets a round's deletions at that round's end, so one that it remembers in a hold is a client's. But a primary
 * that moves replays the rounds' deletions, and remembers them too if it arrives behind the closed gate.
 */
export function mayRememberOwnDeletions({ copies }: IndexMetadata, { primaryNodes }: Hold): boolean {
  return copies.some(
    ({ primary, shard, state, node }) => primary && (state !== "STARTED" || node !== primaryNodes[shard]),
  );
}
