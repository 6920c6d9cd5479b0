import type { AnalyzerGrade } from "../../../../crds/index-policy/tokens.ts";
import { typeOf, type Analysis, type Definition } from "./analysis.ts";
import {
  branchesOf,
  effectsOf,
  makesGrams,
  shortestSurvivor,
  stacksNothing,
  type Chain,
  type Effect,
} from "./filter-effects.ts";

export interface TokenLimits {
  maxPositions?: number;
  maxTokenLength?: number;
}

export function hasLimits(limits: TokenLimits | undefined): limits is TokenLimits {
  return limits?.maxPositions !== undefined || limits?.maxTokenLength !== undefined;
}

/** A filter of ours, to stand before the chain's filter number `at`. */
export interface Insertion {
  at: number;
  name: string;
  definition: Definition;
}

export interface ChainPlan {
  grade: AnalyzerGrade["grade"];
  reason: string;
  insertions: Insertion[];
}

/** Filters that can leave a token empty, which an n-gram filter then drops. */
const EMPTYING = ["pattern_replace", "trim", "apostrophe", "elision"];

/** The engine's `length` and `truncate` count UTF-16 units where n-grams count code points, so patterns do that work. */
function dropShorterThan(length: number, at: number): Insertion[] {
  const blank = { type: "pattern_replace", pattern: `(?s)\\A.{1,${length - 1}}\\z`, replacement: "", all: "false" };
  return [
    ...(length > 1 ? [{ at, name: `blank_under_${length}`, definition: blank }] : []),
    { at, name: "drop_blank", definition: { type: "length", min: "1" } },
  ];
}

function cutAt(length: number, at: number): Insertion {
  const definition = { type: "pattern_replace", pattern: `(?s)\\A(.{${length}}).+`, replacement: "$1", all: "false" };
  return { at, name: "cut", definition };
}

/**
 * Counts tokens just before the first filter that stacks any, and stops reading the value there. If that is an n-gram
 * filter, the words too short for it are dropped first, so that they cost nothing. No later drop can be brought
 * forward like that: a synonym filter would swallow the gap, and move every position after it.
 */
function limitByCount({ filters }: Chain, effects: Effect[], slot: number, most: number): ChainPlan {
  const shortest = shortestSurvivor(filters[slot] ?? {});
  const insertions = shortest > 0 ? dropShorterThan(shortest, slot) : [];
  const shortestWord = filters.some((filter) => EMPTYING.includes(typeOf(filter))) ? 0 : 1;
  const loses = filters.find(
    (filter, at) => at > slot && (effects[at] === "Removes" || shortestSurvivor(filter) > shortestWord),
  );
  insertions.push({ at: slot, name: "limit", definition: { type: "limit", max_token_count: String(most) } });
  if (!loses) return { grade: "Exact", reason: `Keeps the first ${most} positions`, insertions };
  const reason = `The limit must stand before ${typeOf(filters[slot] ?? {})}, so what ${typeOf(loses)} drops later counts against it`;
  return { grade: "AtMost", reason, insertions };
}

/** Ends the chain with a test of each token's position. That suits any chain, but reads the whole value and counts gaps. */
function limitByPosition(chain: Chain, effects: Effect[], most: number, obstacle: Definition): ChainPlan {
  const definition = { type: "predicate_token_filter", "script.source": `token.position < ${most}` };
  const insertions = [{ at: chain.filters.length, name: "positions", definition }];
  const gapless =
    stacksNothing(chain.tokenizer) &&
    !["classic", "uax_url_email", "thai"].includes(typeOf(chain.tokenizer)) &&
    effects.every((effect) => ["Keeps", "Stacks", "LooksAhead"].includes(effect)) &&
    chain.filters.every((filter) => shortestSurvivor(filter) === 0);
  const reason = `Because of ${typeOf(obstacle)}, a script keeps the positions under ${most}`;
  return gapless
    ? { grade: "Exact", reason, insertions }
    : { grade: "AtMost", reason: `${reason}, and any gap between them counts`, insertions };
}

function limitPositions(chain: Chain, effects: Effect[], most: number): ChainPlan {
  if (!stacksNothing(chain.tokenizer)) return limitByPosition(chain, effects, most, chain.tokenizer);
  const firstStack = effects.indexOf("Stacks");
  const slot = firstStack < 0 ? effects.length : firstStack;
  const obstacle = chain.filters.find(
    (_, at) => effects[at] === "Rearranges" || effects[at] === "LooksAhead" || (effects[at] === "Splits" && at > slot),
  );
  return obstacle ? limitByPosition(chain, effects, most, obstacle) : limitByCount(chain, effects, slot, most);
}

export function unsupported(reason: string): ChainPlan {
  return { grade: "Unsupported", reason, insertions: [] };
}

/** Decides which filters to add to one analyzer, and where. The user's filters keep their order. */
export function limitChain(chain: Chain, analysis: Analysis, limits: TokenLimits): ChainPlan {
  const { maxPositions, maxTokenLength } = limits;
  const effects = effectsOf(chain, analysis);
  const digest = chain.filters[effects.indexOf("Digests")];
  if (digest) return unsupported(`${typeOf(digest)} digests the whole value, so a limit would change what it makes`);

  const plan: ChainPlan =
    maxPositions === undefined
      ? { grade: "Exact", reason: `Cuts words at ${maxTokenLength ?? ""} characters`, insertions: [] }
      : limitPositions(chain, effects, maxPositions);
  if (maxTokenLength === undefined) return plan;

  const withBranches = chain.filters.map((filter) => [filter, ...branchesOf(filter, analysis)]);
  const shortest = Math.max(0, ...withBranches.flat().map(shortestSurvivor));
  if (shortest > maxTokenLength)
    return unsupported(`maxTokenLength is under min_gram (${shortest}), so nothing would be indexed`);
  // As late as can be, so that stop words, synonyms and stemmers still see whole words.
  const grams = withBranches.findIndex((filters) => filters.some(makesGrams));
  return { ...plan, insertions: [...plan.insertions, cutAt(maxTokenLength, grams < 0 ? chain.filters.length : grams)] };
}
