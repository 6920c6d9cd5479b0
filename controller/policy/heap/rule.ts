import type { Rule } from "../rule.ts";

export const heapRule: Rule = { name: "heap", decide: () => ({}) };
