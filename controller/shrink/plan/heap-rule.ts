import type { NodeRule } from "./gathering.ts";

export const refusedByHeap: NodeRule = () => undefined;
