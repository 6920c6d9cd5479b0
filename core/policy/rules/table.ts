import { fieldsRule } from "./fields/rule.ts";
import { heapRule } from "./heap/rule.ts";
import type { Rule } from "./rule.ts";
import { shardsRule } from "./shards/rule.ts";
import { templatesRule } from "./templates/rule.ts";
import { tokensRule } from "./tokens/rule.ts";

/** In order: an earlier rule has first call on an index, and a later one the last word on a setting. */
export const RULES: Rule<unknown>[] = [templatesRule, tokensRule, fieldsRule, shardsRule, heapRule];
