import { setTimeout as delay } from "node:timers/promises";
import { isSameJson } from "../../../definition/exact-json.ts";
import type { FlatSettings } from "../../../definition/index-settings.ts";
import { WRITE_BLOCK } from "../../../definition/setting-keys.ts";
import { isPermanent, OperationError, returningFailure } from "../../contract/errors.ts";
import { putSettings } from "../../engine/index-calls.ts";
import { readIndices, type IndexMetadata } from "../../engine/index-metadata.ts";
import { finishBeforeShutdown, type Session } from "../../engine/session.ts";

// The block is a plain setting. `_block/write` would also wait for the writes in flight, but it takes two changes of the
// cluster state, and between them it can't be lifted.

const LIFTING_MS = 25_000;

export const OUT_OF_TIME = "it would have taken longer than maxPause";

export interface PauseClock {
  /** What one change of the cluster state has just taken. */
  changeMs: number;
  /** How long the work may still take. */
  leftMs: () => number;
}

export interface Pause {
  source: IndexMetadata;
  /** As the caller saw them. If the source has others by now, no pause begins. */
  sourceSettings: FlatSettings;
  maxPauseMs: number;
  /** The session `inTime` is aborted when it is time to lift the block. */
  work: (inTime: Session, clock: PauseClock) => Promise<void>;
  /** It is asked before each try at lifting the block, however `work` has ended. */
  mayLift?: (session: Session) => Promise<boolean>;
}

export interface PauseResult {
  /** How long this pause kept writers out. */
  seconds: number;
  /** Why the work was not done. */
  missed?: OperationError;
}

/** A block that the source had before the pause is neither set nor lifted here. */
function wasBlocked(source: IndexMetadata): boolean {
  return source.settings[WRITE_BLOCK] === "true";
}

async function setBlock(session: Session, source: IndexMetadata): Promise<void> {
  if (!wasBlocked(source)) await putSettings(session.detached(), source.name, { [WRITE_BLOCK]: "true" });
}

async function tryToLift(session: Session, { source, mayLift }: Pause, isRepeated: boolean): Promise<void> {
  if (mayLift && !(await mayLift(session))) return;
  if (wasBlocked(source)) return;
  if (isRepeated) {
    const [present] = await readIndices(session, [source.name]);
    if (present?.uuid !== source.uuid) return;
  }
  await putSettings(session, source.name, { [WRITE_BLOCK]: source.settings[WRITE_BLOCK] ?? null });
}

/** Writers are waiting, so it tries again after a failure, and goes on if the caller has gone. */
async function liftBlock(session: Session, pause: Pause): Promise<void> {
  const giveUpAt = performance.now() + LIFTING_MS;
  for (let failures = 0; ; failures++) {
    const error = await tryToLift(session.detached(), pause, failures > 0).catch(returningFailure);
    if (!error) return;
    // If the attempt's alias is gone, a later attempt has begun, and that one lifts the block.
    const isAttemptOver = error.code === "Conflict" && session.aliasOf(pause.source.name) !== undefined;
    if (isAttemptOver || isPermanent(error.code) || performance.now() > giveUpAt) throw error;
    await delay(Math.min(20 * 2 ** failures, 1000));
  }
}

/** Sets the block, and says whether that happened in time. If it was late or has failed, the block is lifted again. */
async function blockInTime(session: Session, pause: Pause): Promise<boolean> {
  const blocking = setBlock(session, pause.source).catch(returningFailure);
  const outcome = await Promise.race([blocking, delay(pause.maxPauseMs, OUT_OF_TIME, { ref: false })]);
  if (outcome === undefined) return true;

  // Even a call that got no answer may have set the block.
  await liftBlock(session, pause);
  const error = await blocking;
  // A block that was still on its way may have arrived after it was lifted.
  if (outcome === OUT_OF_TIME) await liftBlock(session, pause);
  if (error) throw error;
  return false;
}

/** Gives the reason if the work has failed or has run out of time. */
async function workInTime(session: Session, { work }: Pause, clock: PauseClock): Promise<OperationError | undefined> {
  const leftMs = Math.floor(clock.leftMs());
  const inTime = session.until(leftMs >= 1 ? AbortSignal.timeout(leftMs) : AbortSignal.abort());
  try {
    await work(inTime, clock);
    return undefined;
  } catch (error) {
    return inTime.signal.aborted ? new OperationError("Busy", OUT_OF_TIME) : returningFailure(error);
  }
}

async function runPause(session: Session, pause: Pause): Promise<PauseResult> {
  const started = performance.now();
  const elapsedMs = (): number => performance.now() - started;
  if (!(await blockInTime(session, pause)))
    return { seconds: elapsedMs() / 1000, missed: new OperationError("Busy", OUT_OF_TIME) };

  // Lifting the block will take about as long as setting it did, so that time is kept in reserve.
  const changeMs = elapsedMs();
  const leftMs = (): number => 0.95 * pause.maxPauseMs - changeMs - elapsedMs();
  let missed: OperationError | undefined;
  try {
    missed = await workInTime(session, pause, { changeMs, leftMs });
  } finally {
    await liftBlock(session, pause);
  }
  return { seconds: wasBlocked(pause.source) ? 0 : elapsedMs() / 1000, missed };
}

/** Blocks writes to the source for `work`, and no longer than `maxPauseMs`. It ends even if the caller goes. */
export async function whilePaused(session: Session, pause: Pause): Promise<PauseResult> {
  const { source, sourceSettings, maxPauseMs } = pause;
  if (!isSameJson(source.settings, sourceSettings))
    return { seconds: 0, missed: new OperationError("Conflict", `the settings of ${source.name} had just changed`) };
  if (maxPauseMs <= 0) return { seconds: 0, missed: new OperationError("Conflict", OUT_OF_TIME) };
  return finishBeforeShutdown(session.host, runPause(session, pause));
}
