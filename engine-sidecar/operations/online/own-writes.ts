import { OperationError } from "../../contract/errors.ts";
import type { Following } from "../../contract/online.ts";
import type { Session } from "../../engine/session.ts";
import { readShardStats, type CopyStats } from "../../engine/shard-stats.ts";
import { countWrites, primariesOf } from "./position.ts";

// A sidecar that has stalled in a round can wake after another has taken over. What it then finds in the target says nothing
// about its copies. So a difference fails the request only if nobody else has written, and otherwise the rounds start again.

/** Fails unless the target has taken just so many writes in all. Gives its primaries among `copies`. */
export function expectOwnWritesOnly(
  { target, seededSeqNos }: Following,
  copies: CopyStats[],
  writes: number,
): CopyStats[] {
  const primaries = primariesOf(copies, target, seededSeqNos.length);
  if (countWrites(primaries) !== writes)
    throw new OperationError("Busy", `Somebody else has written to ${target.name}`);
  return primaries;
}

/** For the `catch` of a comparison with the target. */
export function blamingOthersFirst(
  session: Session,
  following: Following,
  writes: number,
): (error: unknown) => Promise<never> {
  return async (error) => {
    if (error instanceof OperationError && error.code === "Rejected")
      expectOwnWritesOnly(following, await readShardStats(session, [following.target.name]), writes);
    throw error;
  };
}
