import { formatBytes } from "../../../crds/units.ts";
import { LONGEST_PAUSE_MS } from "../../../engine-sidecar/contract/online.ts";
import { bytesOf, primariesOf } from "../job/copies.ts";
import { maxPauseMs } from "../job/write-pause.ts";
import { sourceStored } from "./copying.ts";
import { postpone, refuse, type Draft, type SizedDraft, type Verdict } from "./draft.ts";
import { balancedZones, roomOn } from "../../index/placement.ts";

/** Beside the others, for a request with `online`. */
export const ONLINE_CHECKS: Record<string, (draft: Draft) => Verdict> = {
  SourceStored: sourceStored,
  DataStream: ({ newest: { name, dataStream } }) =>
    refuse(
      dataStream &&
        `${name} backs the data stream ${dataStream.name}, whose swap can't be called off once it is late. Roll the stream over, and leave online out`,
    ),
  SequenceNumbers: ({ newest: { name, settings } }) =>
    refuse(
      settings["index.disable_sequence_numbers"] === "true" &&
        `${name} has index.disable_sequence_numbers set, and online finds changes by those numbers. Leave online out`,
    ),
  MaxPause: ({ spec }) =>
    refuse(maxPauseMs(spec) > LONGEST_PAUSE_MS && `online.maxPause can be at most ${LONGEST_PAUSE_MS / 1000}s`),
  WriteAlias: ({ spec, newest, hasWriteAlias }) =>
    refuse(
      spec.cutover === "Retain" &&
        !hasWriteAlias &&
        `No alias takes writes for ${newest.name}, so its writers use its own name, and with cutover Retain that never reaches the target. Use cutover Replace`,
    ),
};

/** The draft as it will be once there is a seed: that takes room, and its shards are the ones to be read and moved. */
export function withSeed(draft: SizedDraft): SizedDraft {
  const { newest, allocation, replicas } = draft;
  const copies = primariesOf(newest);
  const nodes = allocation.nodes.map((node) => {
    const own = copies.filter((copy) => copy.node === node.id);
    // It begins as links, but keeps the files that the source merges away.
    const disk = node.disk && { ...node.disk, freeBytes: node.disk.freeBytes - bytesOf(own) };
    return { ...node, shards: node.shards + own.length, disk };
  });
  const openShards = allocation.openShards + newest.shards * (balancedZones(allocation) > 1 ? 1 + replicas : 1);
  return { ...draft, newest: { ...newest, copies }, allocation: { ...allocation, nodes, openShards } };
}

/** Of a draft `withSeed`. */
export function seedRoom({ newest, allocation }: SizedDraft): Verdict {
  const short = allocation.nodes.find(
    (node) => roomOn(node) < 0 && newest.copies.some((copy) => copy.node === node.id),
  );
  return postpone(
    short && `The seed needs ${formatBytes(-roomOn(short))} more under the disk watermarks on ${short.name}`,
  );
}
