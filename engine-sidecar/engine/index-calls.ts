import { z } from "zod";
import { OperationError } from "../contract/errors.ts";
import type { SettingsPatch } from "../contract/indices.ts";
import { path } from "./paths.ts";
import type { Session } from "./session.ts";

export const broadcast = z.object({ _shards: z.object({ failed: z.number() }) });

const blockReply = z.object({
  acknowledged: z.boolean(),
  indices: z.array(z.object({ blocked: z.boolean().default(false) })).default([]),
});

export function putSettings(session: Session, name: string, settings: SettingsPatch): Promise<void> {
  return session.change({ method: "PUT", path: path`/${session.addressOf(name)}/_settings`, body: settings });
}

export function putMapping(session: Session, name: string, mapping: object): Promise<void> {
  return session.change({ method: "PUT", path: path`/${session.addressOf(name)}/_mapping`, body: mapping });
}

/** Returns once the writes in flight have ended. */
export async function blockWrites(session: Session, name: string): Promise<void> {
  const { acknowledged, indices } = await session.send({
    method: "PUT",
    path: path`/${session.addressOf(name)}/_block/write`,
    reply: blockReply,
  });
  if (!acknowledged || indices.some(({ blocked }) => !blocked))
    throw new OperationError("Busy", `Not every shard of ${name} confirmed the write block`);
}

async function onEveryShard(session: Session, name: string, verb: string, query?: { force: true }): Promise<void> {
  const { _shards } = await session.send({ method: "POST", path: path`/${name}/_${verb}`, query, reply: broadcast });
  if (_shards.failed > 0) throw new OperationError("Busy", `${_shards.failed} shards of ${name} failed to ${verb}`);
}

/** Commits the index, even if nothing has been written since its last commit. */
export function forceFlush(session: Session, name: string): Promise<void> {
  return onEveryShard(session, name, "flush", { force: true });
}

export async function refresh(session: Session, name: string, { flush = false } = {}): Promise<void> {
  if (flush) await onEveryShard(session, name, "flush");
  await onEveryShard(session, name, "refresh");
}
