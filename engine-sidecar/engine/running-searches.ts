import { setTimeout as delay } from "node:timers/promises";
import { matchesPattern } from "../contract/names.ts";
import type { Session } from "./session.ts";
import { runningTasks } from "./tasks.ts";

const SEARCH = "indices:data/read/search";

/** A search's description begins with the names and patterns that it was given. */
function mayRead(description: string, names: string[]): boolean {
  const given = /^indices\[(.*?)\], /.exec(description)?.[1] ?? "";
  const isOpenEnded = (expression: string): boolean => ["", "_all"].includes(expression) || expression.startsWith("<");
  return given
    .split(",")
    .some((expression) => isOpenEnded(expression) || names.some((name) => matchesPattern(expression, name)));
}

/**
 * Waits, at most so long, for the searches that may now be reading one of these names. A shard's own figures miss a search
 * that has yet to reach it, and that one would come back short without an error if the index were deleted.
 */
export async function drainSearches(session: Session, names: string[], longestMs: number): Promise<void> {
  const giveUpAt = performance.now() + longestMs;
  let awaited = (await runningTasks(session, SEARCH, { withChildren: true })).filter(({ description }) =>
    mayRead(description, names),
  );
  while (awaited.length > 0 && performance.now() < giveUpAt) {
    await delay(10);
    const running = new Set((await runningTasks(session, SEARCH, { withChildren: true })).map(({ id }) => id));
    awaited = awaited.filter(({ id }) => running.has(id));
  }
}
