import type { ListedRepository } from "../../engine-sidecar/contract/audit.ts";
import { bestRepository, whyNotRepository } from "../cluster/repositories.ts";

/** The repository that the user has named, or `false` for none. If it is absent, the audit picks one. */
export type RepositoryWish = string | false | undefined;

/** Where the audit's online requests take their seeds. */
export type RepositoryChoice =
  | { kind: "Use"; name: string; isNamed: boolean }
  /** The user wants none. */
  | { kind: "Declined" }
  /** The cluster has none that takes snapshots. */
  | { kind: "Lacking" }
  /** The engine or the sidecar does not tell. */
  | { kind: "Unlisted" }
  /** The user has named one that won't do. */
  | { kind: "Unfit"; message: string };

/** `repositories` is absent if they can't be listed. A name is then taken on trust. */
export function chooseRepository(wish: RepositoryWish, repositories: ListedRepository[] | undefined): RepositoryChoice {
  if (wish === false) return { kind: "Declined" };
  const best = bestRepository(repositories ?? []);
  const name = wish ?? best;
  if (name === undefined) return { kind: repositories ? "Lacking" : "Unlisted" };
  const problem = repositories && whyNotRepository(name, repositories);
  if (!problem) return { kind: "Use", name, isNamed: wish !== undefined };
  const advice = best === undefined ? "The cluster has none that takes snapshots" : `${JSON.stringify(best)} would do`;
  return { kind: "Unfit", message: `The repository ${JSON.stringify(name)} ${problem}. ${advice}` };
}
