import type { ThrottleStatus } from "../../../crds/throttle.ts";
import type { NodeLoad } from "../../../engine-sidecar/contract/throttle.ts";
import { figure } from "../../wording.ts";

/** A queue is long with so many tasks for each thread, but a small pool can have a few dozen from one wide search. */
const LONG_QUEUE = { perThread: 10, least: 50 };
/**
 * A healthy JVM lets its old generation fill up before it collects it. It is short of heap only if that stays full although
 * it spends much of its time collecting.
 */
const SHORT_OF_HEAP = { oldShare: 0.85, timeShare: 0.1 };

/** The nodes' figures at one moment, in epoch milliseconds. */
export interface Look {
  at: number;
  nodes: NodeLoad[];
}

/** A sign that the cluster struggles. */
export interface Strain {
  reason: Exclude<ThrottleStatus["reason"], "Limit" | "Unavailable">;
  /** It can follow the word "as". */
  cause: string;
}

/** What a node has counted between two looks. */
interface Change {
  rejections: number;
  collectingShare: number;
}

function changeOf(node: NodeLoad, { at }: Look, earlier: Look | undefined): Change {
  const before = earlier?.nodes.find(({ id }) => id === node.id);
  if (!earlier || !before) return { rejections: 0, collectingShare: 0 };
  return {
    rejections: node.rejections - before.rejections,
    collectingShare: (node.collectingMs - before.collectingMs) / Math.max(1, at - earlier.at),
  };
}

const isLong = ({ queue, threads }: NodeLoad["search"]): boolean =>
  queue >= Math.max(LONG_QUEUE.least, LONG_QUEUE.perThread * threads);

const inPercent = (share: number): string => `${Math.round(100 * Math.min(1, share))}%`;

/** The gravest comes first. */
const SIGNS: Record<Strain["reason"], (node: NodeLoad, change: Change) => string | undefined> = {
  Rejections: ({ name }, { rejections }) =>
    rejections > 0 ? `${name} rejected ${figure(rejections)} of its searches and writes` : undefined,
  HeapPressure({ name, oldHeapShare }, { collectingShare }) {
    if (oldHeapShare < SHORT_OF_HEAP.oldShare || collectingShare < SHORT_OF_HEAP.timeShare) return undefined;
    return `the old heap of ${name} was ${inPercent(oldHeapShare)} full, with ${inPercent(collectingShare)} of the time spent on garbage collection`;
  },
  SearchQueue: ({ name, search }) =>
    isLong(search) ? `the search queue of ${name} reached ${figure(search.queue)}` : undefined,
  WriteQueue: ({ name, write }) =>
    isLong(write) ? `the write queue of ${name} reached ${figure(write.queue)}` : undefined,
};

/** Counters tell nothing without an `earlier` look, since they run from a node's start. */
export function strainOf(look: Look, earlier: Look | undefined): Strain | undefined {
  for (const reason of Object.keys(SIGNS) as Strain["reason"][]) {
    for (const node of look.nodes) {
      const cause = SIGNS[reason](node, changeOf(node, look, earlier));
      if (cause !== undefined) return { reason, cause };
    }
  }
  return undefined;
}
