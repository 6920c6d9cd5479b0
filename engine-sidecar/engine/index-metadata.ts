import { z } from "zod";
import { parseExact } from "../../definition/exact-json.ts";
import { OperationError } from "../contract/errors.ts";
import { ilmPosition, settingValue } from "../contract/indices.ts";
import type { IndexRef } from "../contract/names.ts";
import { inBatches, path } from "./paths.ts";
import { checkRecovered, clusterBlocks } from "./recovery-state.ts";
import type { Session } from "./session.ts";

/** A key that was set to null can still show up, with that value. */
export const flatSettings = z
  .record(z.string(), settingValue.nullable())
  .transform((settings) =>
    Object.fromEntries(
      Object.entries(settings).flatMap(([key, value]) => (value === null ? [] : [[key, value] as const])),
    ),
  );

const routedCopy = z.object({
  shard: z.number(),
  primary: z.boolean(),
  state: z.enum(["STARTED", "RELOCATING", "INITIALIZING", "UNASSIGNED"]),
  node: z.string().nullable(),
  relocating_node: z.string().nullable(),
  allocation_id: z.object({ relocation_id: z.string().optional() }).optional(),
  relocation_failure_info: z.object({ failed_attempts: z.number().default(0) }).optional(),
  unassigned_info: z
    .object({ reason: z.string(), failed_attempts: z.number().default(0), allocation_status: z.string().optional() })
    .optional(),
});

const metadata = z.object({
  state: z.string(),
  system: z.boolean().default(false),
  mapping_version: z.number(),
  settings_version: z.number(),
  routing_num_shards: z.number().optional(),
  primary_terms: z.record(z.string(), z.number()).default({}),
  settings: flatSettings,
  mappings: z.record(z.string(), z.record(z.string(), z.unknown())).default({}),
  aliases: z.array(z.string()),
  in_sync_allocations: z.record(z.string(), z.array(z.string())),
  rollover_info: z.record(z.string(), z.object({ time: z.number() })).default({}),
  // It has no phase while the policy that the index names does not exist.
  ilm: ilmPosition.optional().catch(undefined),
});

const byIndex = <Value extends z.ZodType>(value: Value): z.ZodType<{ indices: Record<string, z.output<Value>> }> =>
  z.object({ indices: z.record(z.string(), value).default({}) }).prefault({});

const clusterState = z.object({
  cluster_uuid: z.string(),
  metadata: byIndex(metadata),
  routing_table: byIndex(z.object({ shards: z.record(z.string(), z.array(routedCopy)) })),
  blocks: clusterBlocks,
});

export interface IndexMetadata extends IndexRef {
  open: boolean;
  settings: z.output<typeof flatSettings>;
  mapping: Record<string, unknown>;
  aliases: string[];
  copies: z.infer<typeof routedCopy>[];
  revision: string;
  settingsVersion: number;
  /** Whether no shard has ever started. */
  neverStarted: boolean;
  rolledOverAt?: number;
  ilm?: z.infer<typeof ilmPosition>;
  routingShards?: number;
  primaryTerms: number[];
}

export const isStarted = ({ state }: { state: string }): boolean => state === "STARTED" || state === "RELOCATING";

async function readBatch(session: Session, names: string[]): Promise<IndexMetadata[]> {
  const state = await session.send({
    path: path`/_cluster/state/metadata,routing_table,blocks/${names}`,
    query: {
      flat_settings: true,
      ignore_unavailable: true,
      filter_path: "cluster_uuid,metadata.indices,routing_table,blocks.global",
    },
    reply: clusterState,
    parse: parseExact,
  });
  checkRecovered(state.blocks);
  return Object.entries(state.metadata.indices)
    .filter(([name]) => names.includes(name))
    .map(([name, index]) => {
      if (index.system) throw new OperationError("Invalid", `${name} is a system index`);
      const rollovers = Object.values(index.rollover_info).map(({ time }) => time);
      return {
        name,
        uuid: String(index.settings["index.uuid"]),
        open: index.state === "open",
        settings: index.settings,
        mapping: Object.values(index.mappings)[0] ?? {},
        aliases: index.aliases.toSorted(),
        copies: Object.values(state.routing_table.indices[name]?.shards ?? {}).flat(),
        revision: `${index.mapping_version}.${index.settings_version}`,
        settingsVersion: index.settings_version,
        neverStarted: Object.values(index.in_sync_allocations).flat().length === 0,
        routingShards: index.routing_num_shards,
        primaryTerms: Object.values(index.primary_terms),
        ilm: index.ilm,
        rolledOverAt: rollovers.length > 0 ? Math.max(...rollovers) : undefined,
      };
    });
}

/** The indices of exactly these names, as the elected master has them. */
export async function readIndices(session: Session, names: string[]): Promise<IndexMetadata[]> {
  const batches = await Promise.all(inBatches(names).map((batch) => readBatch(session, batch)));
  return batches.flat();
}

/** These very indices, in this order. Call it just before a change: the engine itself takes only names. */
export async function expectIndices<const Refs extends readonly IndexRef[]>(
  session: Session,
  refs: Refs,
): Promise<{ [At in keyof Refs]: IndexMetadata }> {
  const found = await readIndices(
    session,
    refs.map((ref) => ref.name),
  );
  return refs.map(({ name, uuid }) => {
    const index = found.find((candidate) => candidate.name === name && candidate.uuid === uuid);
    if (!index) throw new OperationError("Conflict", `Index ${name} was deleted or replaced`);
    return index;
  }) as { [At in keyof Refs]: IndexMetadata };
}

/** How many copies of each shard have started. */
export function startedCopies({ copies }: IndexMetadata): number[] {
  const counts: number[] = [];
  for (const copy of copies) counts[copy.shard] = (counts[copy.shard] ?? 0) + Number(isStarted(copy));
  return counts;
}
