import { setFlagsFromString } from "node:v8";

// Left alone, V8 goes by the machine's size in how far it lets the heap grow between collections. The work is a better guide.

const letHeapGrowBy = (percent: number): void => {
  setFlagsFromString(`--heap-growing-percent=${percent}`);
};

let isKeptSmall = false;

/** Memory that a sidecar holds is taken from its node's page cache. */
export function keepHeapSmall(): void {
  isKeptSmall = true;
  letHeapGrowBy(50);
}

let jobsWithRoom = 0;

/** For work that passes gigabytes through buffers. A small heap would be collected so often that it took half as long again. */
export async function withRoomForGarbage<Result>(work: () => Promise<Result>): Promise<Result> {
  if (!isKeptSmall) return work();
  if (jobsWithRoom === 0) letHeapGrowBy(300);
  jobsWithRoom++;
  try {
    return await work();
  } finally {
    jobsWithRoom--;
    if (jobsWithRoom === 0) keepHeapSmall();
  }
}
