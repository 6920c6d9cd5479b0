import { deflateSync, inflateSync } from "node:zlib";
import { z } from "zod";
import { RETURN_RECORD, STILL_CLOSED } from "../../../definition/target/closed-gate.ts";
import { OperationError } from "../../contract/errors.ts";
import { putSettings } from "../../engine/index-calls.ts";
import type { IndexMetadata } from "../../engine/index-metadata.ts";
import type { Session } from "../../engine/session.ts";
import { ORIGINS, type Origin } from "./owed-writes.ts";

// Once the source is unblocked, it changes, and comparing it with the target no longer tells what it is owed. So moving back
// first stores what it has found, in a setting of the target. A try that follows an interrupted one goes by that.

/** The record is part of the cluster state, so a long list has to be small: a byte for each origin, compressed. */
const origins = z.codec(z.base64url(), z.array(z.enum(ORIGINS)), {
  encode: (list) => deflateSync(Buffer.from(list.map((origin) => ORIGINS.indexOf(origin)))).toString("base64url"),
  decode: (text) => [...inflateSync(Buffer.from(text, "base64url"))].flatMap((at): Origin | [] => ORIGINS[at] ?? []),
});

const owed = z.object({
  /** By shard, the last write to the source before it was unblocked. */
  sourceSeqNos: z.array(z.number()),
  /** One for each document that the target has taken since the hold began, by shard and then by sequence number. */
  origins,
});
export type Owed = z.infer<typeof owed>;

const returnRecord = z.object({
  /** How many writes the target had taken in all. */
  targetWrites: z.number().optional(),
  /** It is absent if no client had written to the target. */
  owed: owed.optional(),
  /** Why the source is left without writes that the target may have. */
  stranded: z.string().optional(),
});
export type ReturnRecord = z.infer<typeof returnRecord>;

/** It is `undefined` until a try is about to unblock the source. */
export function returnRecordOf({ name, settings }: IndexMetadata): ReturnRecord | undefined {
  const text = settings[RETURN_RECORD];
  if (text === undefined) return undefined;
  try {
    return returnRecord.parse(JSON.parse(decodeURIComponent(String(text))));
  } catch {
    return { stranded: `the setting ${RETURN_RECORD} of ${name} can't be read` };
  }
}

export function storeReturnRecord(session: Session, target: IndexMetadata, record: ReturnRecord): Promise<void> {
  const text = encodeURIComponent(JSON.stringify(returnRecord.encode(record)));
  return putSettings(session, target.name, { ...STILL_CLOSED, [RETURN_RECORD]: text });
}

/** The record says nothing of writes that the target has taken since, which somebody must have unblocked it for. */
export function expectCurrent({ targetWrites }: ReturnRecord, writes: number, target: IndexMetadata): void {
  if (targetWrites !== writes)
    throw new OperationError("Rejected", `${target.name} was written to after moving back had blocked it`);
}
