import { setTimeout as delay } from "node:timers/promises";
import { OperationError, returningFailure } from "../contract/errors.ts";
import { withTimeLimit, type Session } from "./session.ts";

const BETWEEN_LOOKS_MS = 5;
const MOST_TRIES = 6;
const FIRST_TRY_MS = 1000;

/**
 * The engine can't make a call depend on an index's definition being unchanged. So this looks again and again while such a
 * call is on its way, and gives its result with the last thing that `look` found.
 */
export async function lastSeenDuring<Result, Seen>(
  call: Promise<Result>,
  look: () => Promise<Seen | undefined>,
): Promise<{ result: Result; seen?: Seen }> {
  const ended = new AbortController();
  async function keepLooking(): Promise<Seen | undefined> {
    let last: Seen | undefined;
    while (!ended.signal.aborted) {
      const seen = await look().catch(returningFailure);
      if (seen !== undefined && !(seen instanceof OperationError)) last = seen;
      await delay(BETWEEN_LOOKS_MS);
    }
    return last;
  }
  const [result, seen] = await Promise.all([call.finally(ended.abort.bind(ended)), keepLooking()]);
  return { result, seen };
}

/** For an idempotent change that must not be given up at once. */
export async function retryChange<Result>(change: (tries: number) => Promise<Result>): Promise<Result> {
  for (let tries = 1; ; tries++) {
    const result = await change(tries).catch(returningFailure);
    if (!(result instanceof OperationError)) return result;
    if (tries === MOST_TRIES || !["Unreachable", "Busy"].includes(result.code)) throw result;
    await delay(20 * 2 ** tries);
  }
}

/**
 * Makes an idempotent change that rests on what was last seen. It would be lost if another sidecar took over, so a call that
 * stalls is sent again too, each time with twice as long to answer.
 */
export function passOnChange(session: Session, change: (inTime: Session) => Promise<void>): Promise<void> {
  return retryChange((tries) => {
    const limitMs = FIRST_TRY_MS * 2 ** (tries - 1);
    return withTimeLimit(session.signal, limitMs, (signal) => change(session.until(signal)));
  });
}
