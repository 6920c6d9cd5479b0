import { PRIORITIES } from "../resize/queue/priorities.ts";
import type { Problem } from "./problems/problem.ts";
import { shardsFreedBy, type Recommendation } from "./recommendations.ts";

/** An index can have an urgent problem that its request does nothing about, such as a block. */
function mends({ sources, flattened = [], shards = 0 }: Recommendation, { kind, indices }: Problem): boolean {
  const source = sources.find(({ name }) => indices.includes(name));
  if (!source) return false;
  return (kind === "FieldLimit" && flattened.length > 0) || (kind === "LargeShards" && shards > source.shards);
}

/** The priority of a recommendation's request, by the most urgent problem that it mends. */
export function priorityOf(recommendation: Recommendation, problems: Problem[]): number {
  const pressing = problems.filter(({ urgency }) => urgency !== "Wasteful");
  const mended = pressing.filter((problem) => mends(recommendation, problem));
  if (mended.some(({ urgency }) => urgency === "Now")) return PRIORITIES.now;
  if (mended.length > 0) return PRIORITIES.soon;
  const makesRoom = pressing.some(({ kind }) => kind === "ShardLimit") && shardsFreedBy([recommendation]) > 0;
  return makesRoom ? PRIORITIES.makesRoom : PRIORITIES.routine;
}
