import { z } from "zod";
import { nothing, settingsPatch, settingValue } from "./indices.ts";
import { aliasName, indexName, indexRef } from "./names.ts";
import { changes, reads } from "./operation.ts";
import { reshape } from "./reshape.ts";
import { aliasMoves, keptAliases, nameAlias } from "./shrink.ts";
import { limited, paced } from "./throttle.ts";

/** A pause, and lifting it, must fit one operation. */
export const LONGEST_PAUSE_MS = 30_000;

/** The hidden alias that the switch of one pause uses up. Taking it away refuses that switch, and no later pause's. */
export const ticketName = (marker: string, pauseNumber: number): string => `${marker}-p${pauseNumber % 1000}`;
export const isTicket = (alias: string, marker: string): boolean => alias.startsWith(`${marker}-p`);

/** A switch takes the target's marker away. A rollback does too, but leaves the tombstone. */
export function isUnswitched(aliases: string[], { marker, tombstone }: { marker: string; tombstone: string }): boolean {
  return aliases.includes(marker) || aliases.includes(tombstone);
}

const pause = {
  maxPauseMs: z.number().positive().max(LONGEST_PAUSE_MS),
  /** The name by which `recallPause` can ask for it. */
  pauseId: z.string().max(100).optional(),
  /** As the caller saw them. If they have changed, no pause begins. A block that is among them is left in place. */
  sourceSettings: z.record(z.string(), settingValue),
};

/** Once this is the reply, the sidecar has lifted its block or switched. `missed` says why the pause was in vain. */
const paused = z.object({ seconds: z.number(), missed: z.string().optional() });

/** A target that was made of a seed, and follows the source from there. */
const following = z.object({
  source: indexRef,
  /** A revert has none. Its target is an index that the source once replaced, and that moment stands for the seed. */
  seed: indexRef.optional(),
  /** How many replicas of each shard a revert's target holds back, so that only copies can be written to it. */
  revert: z.object({ heldReplicas: z.int().min(1) }).optional(),
  target: indexRef,
  /** Without an attempt's alias, every write goes through this one, so none lands after the switch or a rollback. */
  marker: aliasName,
  /** Per shard of the source: the seed has every write up to this. */
  checkpoints: z.array(z.int()),
  /** Per shard of the source, when the seed was taken. A new primary may have dropped writes that were copied. */
  primaryTerms: z.array(z.int()),
  /** Per shard of the target: the last write that came from the seed. */
  seededSeqNos: z.array(z.int()),
  /** What the target must have for documents to arrive as they are. */
  settings: settingsPatch,
  /** Absent for a target that has the source's own mapping. */
  reshape: reshape.optional(),
  verify: z.enum(["Count", "Sample", "Full"]),
  /** Whether the target's settings are meant to leave values unindexed that the source indexes. */
  dropsValues: z.boolean().optional(),
  /** Absent if the source keeps its aliases. */
  keptAliases: keptAliases.optional(),
  /** Whether to look out for writes that come by the source's own name. */
  watchesWriters: z.boolean().optional(),
});
export type Following = z.infer<typeof following>;

/** How far a round has brought the target. */
export const reached = z.object({
  /** Per shard of the source: the target has every write up to this. */
  checkpoints: z.array(z.int()),
  /** Per shard of the target: its last write. */
  targetSeqNos: z.array(z.int()),
});
export type Reached = z.infer<typeof reached>;

const round = z.object({
  /** Whether it knew of no earlier round, and so compared the source with the seed. */
  fromSeed: z.boolean(),
  seconds: z.number(),
  /** For how many of those it did nothing but wait for the limit. */
  idleSeconds: z.number().optional(),
  /** The source's writes that it covered, and those that came while it ran. */
  changes: z.number(),
  lagChanges: z.number(),
  /** The documents that it read back from the target. */
  compared: z.number(),
  /** The scrolls and points in time that others had open on the source when it ended. */
  openCursors: z.number().optional(),
  reached: reached.optional(),
  /** Whether a write by the source's own name has been seen. */
  writesByName: z.boolean().optional(),
});
export type Round = z.infer<typeof round>;

/** Why the target can never follow. Names a document by its id at most. */
const failure = z.string().optional();
/** The aliases that would show other documents on the target, with their counts. */
const aliasDifference = z.string().optional();

export const switchRequest = following.extend({
  ...pause,
  ticket: aliasName,
  tombstone: aliasName,
  /** What the target has from the switch on. */
  finalSettings: settingsPatch,
  /** What lets writes into a revert's target, once it has the aliases. */
  afterSwitch: settingsPatch.optional(),
  /** Without `fromSource`, the source keeps its aliases and takes writes again. */
  moves: aliasMoves.extend({ fromSource: z.boolean() }),
  /** To give the target these settings after the switch, and then the source's name. */
  replace: z.object({ settings: settingsPatch, nameAlias }).optional(),
});

export const switchReply = paused.extend({
  /** The source as it was switched. `documents` leaves nested ones out. */
  switched: z
    .object({
      maxSeqNos: z.array(z.int()),
      documents: z.number(),
      compared: z.number(),
      /** Per shard of the target: the last write that was a copy. */
      targetSeqNos: z.array(z.int()).optional(),
    })
    .optional(),
  /** Why the target did not take a change that others made to the source while that was being deleted. */
  notCarried: z.string().optional(),
  /** The counts differ, which no further round mends. */
  mismatch: z.string().optional(),
  failure,
  aliasDifference,
});

export const ONLINE_OPERATIONS = {
  /** The first pause: blocks the source, clones it, and lifts the block, whether or not the caller is still there. */
  takeSeed: changes(
    z.object({
      source: indexRef,
      seed: indexName,
      marker: aliasName,
      settings: settingsPatch,
      /** One more hidden alias for the seed. Once an index has this name, the engine refuses a clone that comes late. */
      reserves: aliasName.optional(),
      ...pause,
    }),
    paused,
  ),
  /** Starts a round unless one runs, and waits a bounded time for it. Any sidecar can take over, by starting from the seed. */
  catchUp: changes(
    following.extend(limited),
    paced.extend({
      round: round.optional(),
      failure,
      aliasDifference,
      /** What the engine said, while it has no room for a round's calls. */
      overload: z.string().optional(),
    }),
  ),
  /** The last pause: blocks the source, runs a round and switches, or else lifts the block in time. */
  pauseAndSwitch: changes(switchRequest, switchReply),
  /** How long a pause lasted whose reply was lost, if this sidecar ended it. */
  recallPause: reads(z.object({ pauseId: z.string().max(100) }), z.object({ seconds: z.number().optional() })),
  /** Frees what this sidecar keeps open for the rounds. */
  endCatchUp: changes(z.object({ target: indexRef }), nothing),
};
