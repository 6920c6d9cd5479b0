import type { Rule } from "../rule.ts";

export const tokensRule: Rule = { name: "tokens", decide: () => ({}) };
