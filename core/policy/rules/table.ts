import { fieldsRule } from "./fields/rule.ts";
import { heapRule } from "./heap/rule.ts";
import type { Rule } from "./rule.ts";
import { shardsRule } from "./shards/rule.ts";
import { templatesRule } from "./templates/rule.ts";
import { tokensRule } from "./tokens/rule.ts";

/** The order matters. If two rules want to act on one index, the earlier does. If two want one setting, the later wins. */
export const RULES: Rule<unknown>[] = [templatesRule, tokensRule, fieldsRule, shardsRule, heapRule];
