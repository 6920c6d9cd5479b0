import type { Rule } from "../rule.ts";

export const templatesRule: Rule = { name: "templates", decide: () => ({}) };
