import type { ShardCopy } from "../../../../../../engine-sidecar/contract/indices.ts";
import { allowedNodes, roomOn } from "../../../../../index/placement.ts";
import type { Report } from "../../../../checks/check.ts";
import type { SizedDraft } from "../../../../checks/draft.ts";
import { postpone } from "../../../../checks/problem.ts";
import { bytesOf, primariesOf } from "../../../../job/copies.ts";
import { nodesWith, seedRoom, withSeedOf } from "../new-seed.ts";

// A restored seed shares no file with its source. Each of its shards is a whole copy, on whichever node the engine picks.

/** Where the engine is likely to put these shards: evenly over the nodes that are allowed and have room. */
function spread(copies: ShardCopy[], { newest, allocation }: SizedDraft): ShardCopy[] {
  const allowed = { ...allocation, nodes: allowedNodes(newest.settings, allocation) };
  const placed: ShardCopy[] = [];
  const countOn = (id: string): number => placed.filter((copy) => copy.node === id).length;
  for (const copy of copies) {
    const nodes = nodesWith(placed, allowed).sort((a, b) => roomOn(b) - roomOn(a));
    const [emptiest] = nodes
      .filter((node) => roomOn(node) >= bytesOf([copy]))
      .sort((a, b) => countOn(a.id) - countOn(b.id));
    placed.push({ ...copy, node: (emptiest ?? nodes[0])?.id });
  }
  return placed;
}

/** For a method that gathers the shards, they are on no node yet, so its own checks count all of them for the one that it picks. */
export function reserveRoom(draft: SizedDraft): SizedDraft {
  const unplaced = primariesOf(draft.newest).map((copy) => ({ ...copy, node: undefined }));
  return withSeedOf(draft.method.gathers ? unplaced : spread(unplaced, draft), draft);
}

export function restoredSeedRoom(draft: SizedDraft): Report {
  const { copies } = draft.newest;
  const hasNoNode = !draft.method.gathers && copies.some(({ node }) => node === undefined);
  const problem = hasNoNode ? postpone("The allocation rules allow the seed on no node") : seedRoom(draft);
  return { problem, plan: { bytesToMove: bytesOf(copies) } };
}
