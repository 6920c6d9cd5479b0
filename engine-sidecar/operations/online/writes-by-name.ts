import { setTimeout as delay } from "node:timers/promises";
import { returningFailure } from "../../contract/errors.ts";
import type { Session } from "../../engine/session.ts";
import { namesGivenBy, runningWrites } from "../../engine/write-tasks.ts";

/** Each look asks every node, so there are only so many. */
const LOOKS = { count: 200, apartMs: 40 };

export interface NameWatch {
  hasSeenOne: boolean;
}

/** No statistic tells by which name a write came. A running write does, so this looks at those for a while. */
export function watchForWritesByName(session: Session, index: string): NameWatch {
  const watch = { hasSeenOne: false };
  async function keepLooking(): Promise<void> {
    for (let looks = 0; looks < LOOKS.count && !watch.hasSeenOne; looks++) {
      const { tasks } = await runningWrites(session);
      watch.hasSeenOne = tasks.some((task) => namesGivenBy(task).includes(index));
      await delay(LOOKS.apartMs, undefined, { ref: false });
    }
  }
  void keepLooking().catch(returningFailure);
  return watch;
}
