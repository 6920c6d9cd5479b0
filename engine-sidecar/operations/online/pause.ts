import { setTimeout as delay } from "node:timers/promises";
import { z } from "zod";
import { isPermanent, OperationError, returningFailure } from "../../contract/errors.ts";
import { isSameJson } from "../../../definition/exact-json.ts";
import type { FlatSettings } from "../../../definition/index-settings.ts";
import { putSettings } from "../../engine/index-calls.ts";
import { readIndices, type IndexMetadata } from "../../engine/index-metadata.ts";
import { toTheEnd, type Host, type Session } from "../../engine/session.ts";

// The block is a plain setting. `_block/write` would also wait for the writes in flight, but it takes two changes of the
// cluster state, and between them it can't be lifted.

const BLOCK = "index.blocks.write";
const LIFTING_MS = 25_000;
const PAUSES_REMEMBERED = 100;

const OUT_OF_TIME = "it would have taken longer than maxPause";

export interface Pausing {
  source: IndexMetadata;
  sourceSettings: FlatSettings;
  maxPauseMs: number;
  /** Its session ends when it is time to lift the block. `changeMs` is what one change of the cluster state has just taken. */
  work: (inTime: Session, clock: { changeMs: number; leftMs: () => number }) => Promise<void>;
  /** Asked after `work`, however that ended, and again before each further try. */
  mayLift?: (session: Session) => Promise<boolean>;
}

async function lift(session: Session, { source, mayLift }: Pausing): Promise<void> {
  const giveUpAt = performance.now() + LIFTING_MS;
  async function tryOnce(lifter: Session, isRepeated: boolean): Promise<void> {
    if (mayLift && !(await mayLift(lifter))) return;
    if (source.settings[BLOCK] === "true") return;
    if (isRepeated && (await readIndices(lifter, [source.name]))[0]?.uuid !== source.uuid) return;
    await putSettings(lifter, source.name, { [BLOCK]: source.settings[BLOCK] ?? null });
  }
  for (let failures = 0; ; failures++) {
    const error = await tryOnce(session.detached(), failures > 0).catch(returningFailure);
    if (!error) return;
    // Without its alias the attempt is over, and the block is the next one's to lift.
    const isOver = error.code === "Conflict" && session.aliasOf(source.name) !== undefined;
    if (isOver || isPermanent(error.code) || performance.now() > giveUpAt) throw error;
    await delay(Math.min(20 * 2 ** failures, 1000));
  }
}

async function pause(session: Session, pausing: Pausing): Promise<{ seconds: number; missed?: OperationError }> {
  const { source, maxPauseMs, work } = pausing;
  const started = performance.now();
  const elapsedMs = (): number => performance.now() - started;
  const isOurs = source.settings[BLOCK] !== "true";
  const blocking = isOurs
    ? putSettings(session.detached(), source.name, { [BLOCK]: "true" }).catch(returningFailure)
    : Promise.resolve();
  const blocked = await Promise.race([blocking, delay(maxPauseMs, OUT_OF_TIME, { ref: false })]);
  if (blocked) {
    await lift(session, pausing);
    // A block that is still on its way must be lifted once more, and one that got no answer may be so even then.
    const error = await blocking;
    if (blocked === OUT_OF_TIME) await lift(session, pausing);
    if (error) throw error;
    return { seconds: elapsedMs() / 1000, missed: new OperationError("Busy", OUT_OF_TIME) };
  }

  // Lifting takes about as long as blocking did.
  const changeMs = elapsedMs();
  const leftMs = (): number => 0.95 * maxPauseMs - changeMs - elapsedMs();
  const inTime = session.until(leftMs() >= 1 ? AbortSignal.timeout(Math.floor(leftMs())) : AbortSignal.abort());
  let missed: OperationError | undefined;
  try {
    await work(inTime, { changeMs, leftMs });
  } catch (error) {
    missed = inTime.signal.aborted ? new OperationError("Busy", OUT_OF_TIME) : returningFailure(error);
  } finally {
    await lift(session, pausing);
  }
  return { seconds: isOurs ? elapsedMs() / 1000 : 0, missed };
}

/** Blocks writes to the source for `work`, and no longer than `maxPauseMs`. It ends even if the caller goes. */
export function whilePaused(session: Session, pausing: Pausing): ReturnType<typeof pause> {
  const inVain = (why: string): ReturnType<typeof pause> =>
    Promise.resolve({ seconds: 0, missed: new OperationError("Conflict", why) });
  if (!isSameJson(pausing.source.settings, pausing.sourceSettings))
    return inVain(`the settings of ${pausing.source.name} had just changed`);
  return pausing.maxPauseMs > 0 ? toTheEnd(session.host, pause(session, pausing)) : inVain(OUT_OF_TIME);
}

/** For a caller that does not get the reply. */
export function rememberPause({ pauses }: Host, id: string | undefined, seconds: number): void {
  if (id !== undefined) pauses.set(id, seconds);
  for (const oldest of [...pauses.keys()].slice(0, -PAUSES_REMEMBERED)) pauses.delete(oldest);
}

const tasks = z.object({
  tasks: z.array(z.object({ description: z.string().default("") })).default([]),
  node_failures: z.array(z.unknown()).default([]),
  task_failures: z.array(z.unknown()).default([]),
});

/** Returns once no write that had passed the block is still at work in a shard. */
export async function drainWrites(session: Session, index: string): Promise<void> {
  const query = { actions: "indices:data/write/bulk[s]*", detailed: true, group_by: "none" };
  for (;;) {
    const reply = await session.send({ path: "/_tasks", query, reply: tasks });
    const isWhole = reply.node_failures.length + reply.task_failures.length === 0;
    if (isWhole && !reply.tasks.some(({ description }) => description.includes(`index[${index}]`))) return;
    await delay(5);
  }
}
