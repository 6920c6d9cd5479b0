import { hash } from "node:crypto";
import { isPermanent, OperationError, returningFailure } from "../../../../engine-sidecar/contract/errors.ts";
import { refOf } from "../../../../engine-sidecar/contract/names.ts";
import type { Engine } from "../../../../engine-sidecar/contract/operations.ts";
import { primariesOf } from "../../../cluster/snapshot/write-activity.ts";
import { whyDocumentsClash } from "../../../index/combining.ts";
import type { Group } from "./periods.ts";

/** What a group's documents say about combining it. */
export interface Overlap {
  /** Why the group can't become one index, to follow "as". */
  obstacle?: string;
  /** Why the documents may not be read, for example for lack of a privilege. Then only a request's own checks can tell. */
  refusal?: string;
}

/** By `contentsKey`. A group is missing if it could not be read just now. */
export type Overlaps = ReadonlyMap<string, Overlap>;

/** It changes with the group's members, their mappings and any write to them. */
export function contentsKey({ members }: Group): string {
  const states = members.map((index) => {
    const seqNos = primariesOf(index)?.map(({ maxSeqNo }) => maxSeqNo);
    return [index.uuid, index.mapping?.digest, seqNos];
  });
  return hash("sha256", JSON.stringify(states));
}

async function readOverlap(engine: Engine, { members }: Group): Promise<Overlap | undefined> {
  // Each call is a long poll.
  for (;;) {
    const reply = await engine.call("findPeriods", { sources: members.map(refOf) }).catch(returningFailure);
    if (reply instanceof OperationError) return isPermanent(reply.code) ? { refusal: reply.message } : undefined;
    if (reply.finished) return { obstacle: whyDocumentsClash(reply) };
  }
}

/** Asks the engine only about groups that are not `known` from an earlier call, and about no more than `most` of them. */
export async function readOverlaps(
  engine: Engine,
  groups: Group[],
  known?: Overlaps,
  most = Infinity,
): Promise<Overlaps> {
  const overlaps = new Map<string, Overlap>();
  let readings = 0;
  for (const group of groups) {
    const key = contentsKey(group);
    const overlap = known?.get(key) ?? (readings++ < most ? await readOverlap(engine, group) : undefined);
    if (overlap) overlaps.set(key, overlap);
  }
  return overlaps;
}
