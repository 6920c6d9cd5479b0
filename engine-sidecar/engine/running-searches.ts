import { returningFailure } from "../contract/errors.ts";
import { matchesPattern } from "../contract/names.ts";
import type { Session } from "./session.ts";
import { awaitTasks, cancelTask, runningTasks, type Task } from "./tasks.ts";

// The engine does not count a shard that is gone as failed. So a search that has yet to reach a shard when its index is
// deleted comes back short, without an error. A shard's own figures miss such a search, but the list of tasks has it.

/** A search, and its work on each shard. */
const SEARCH_TASKS = "indices:data/read/search*";

export interface Drain {
  /** The index that is about to be deleted. It already refuses new searches. */
  index: string;
  /** Those that it has had. A search through one of them may be reading it, or only the index that has them now. */
  aliases: string[];
  /** How long its searches may go on. */
  drainMs: number;
  /** How long those that are cancelled after that have to end. */
  cancelMs: number;
}

/** A search's description begins with the names and patterns that it was given. A shard's begins otherwise. */
const namesGivenTo = ({ description }: Task): string[] =>
  /^indices\[(.*?)\], /.exec(description)?.[1]?.split(",") ?? [];

function mayRead(task: Task, names: string[]): boolean {
  const isOpenEnded = (expression: string): boolean => ["", "_all"].includes(expression) || expression.startsWith("<");
  return namesGivenTo(task).some(
    (expression) => isOpenEnded(expression) || names.some((name) => matchesPattern(expression, name)),
  );
}

/** The ids of the searches that are certain to read the index: they name it, or are at work on one of its shards. */
export function readersOf(index: string, tasks: Task[]): string[] {
  return tasks.flatMap((task) => {
    if (namesGivenTo(task).includes(index)) return [task.id];
    return task.parentId !== undefined && task.description.startsWith(`shardId[[${index}][`) ? [task.parentId] : [];
  });
}

/** Waits for the searches that may be reading the index. Those that do, and take too long, are cancelled to give them an error. */
export async function drainSearches(session: Session, { index, aliases, drainMs, cancelMs }: Drain): Promise<void> {
  const readers = new Set<string>();
  async function listSearches(): Promise<Task[]> {
    const tasks = await runningTasks(session, SEARCH_TASKS, { withChildren: true });
    for (const id of readersOf(index, tasks)) readers.add(id);
    return tasks;
  }
  const awaited = (await listSearches())
    .filter((task) => readers.has(task.id) || mayRead(task, [index, ...aliases]))
    .map(({ id }) => id);
  const left = await awaitTasks(awaited, drainMs, listSearches);

  const doomed = left.filter((id) => readers.has(id));
  // A user who may not cancel tasks must still get past this, as writers are waiting.
  await Promise.all(doomed.map((id) => cancelTask(session, id).catch(returningFailure)));
  await awaitTasks(doomed, cancelMs, listSearches);
}
