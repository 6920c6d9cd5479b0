import type { EngineInfo } from "../../../../engine-sidecar/contract/cluster.ts";
import { ownerOfTemplate, type Template } from "../../../../engine-sidecar/contract/templates.ts";
import { byAliasesOf, ownedNames, type PolicyScope } from "./owned-names.ts";
import { coveredBy, intersect, overlapsAny, subtract, type Names } from "./patterns.ts";

// Nothing of the user's is repeated in a template of ours: a copy would outlive their next change, and hide it. Nor is a
// composable template added, which would take a priority from them. So some future indices can't be reached.

/** Where limits go: into a composable template's own body, or into a legacy template of ours over the user's `bases`. */
export type Placement = { edit: Template } | { patterns: string[]; priority: number; bases: Template[] };

export interface Placements {
  placements: Placement[];
  /** Sentences on the policy's future indices that are created without its limits. */
  unreached: string[];
}

const OVERLAY_ORDER = 1_000_000;
const MOST_OVERLAYS = 100;

const patternsOf = (templates: Template[]): string[] => templates.flatMap(({ patterns }) => patterns);

/** Only one composable template applies to an index. It is edited if its indices are all the policy's. */
function placeOnComposable(template: Template, all: Template[], scope: PolicyScope): Placements {
  const owned = ownedNames(scope, template.patterns, byAliasesOf([template]));
  if (!template.managed && template.patterns.every((pattern) => coveredBy(owned.patterns, pattern)))
    return { placements: [{ edit: template }], unreached: [] };

  const higher = patternsOf(all.filter((other) => other.priority > template.priority));
  const isNeeded = !owned.whole || owned.patterns.some((pattern) => !coveredBy(higher, pattern));
  const cause = template.managed ? "is managed by the engine" : "also serves other indices";
  const advice = "Give the policy's indices a template of their own";
  return { placements: [], unreached: isNeeded ? [`The template ${template.name} ${cause}. ${advice}`] : [] };
}

/** Names that the same legacy templates, its `bases`, match. */
type Region = Names & { bases: Template[] };

/** Splits names by which legacy templates match them, since the ledger notes what those would have given. */
function regionsOf(names: Names, legacy: Template[]): Region[] {
  let regions: Region[] = [{ ...names, bases: [] }];
  for (const template of legacy) {
    const isFull = regions.length >= MOST_OVERLAYS;
    regions = regions.flatMap((region) => {
      if (!overlapsAny(region.patterns, template.patterns)) return [region];
      if (isFull) return [{ ...region, patterns: [], whole: false }];
      const patterns = intersect(region.patterns, template.patterns);
      const inside = { ...region, patterns, bases: [...region.bases, template] };
      const outside = { ...region, ...subtract(region, template.patterns) };
      return outside.patterns.length > 0 || !outside.whole ? [inside, outside] : [inside];
    });
  }
  return regions;
}

/** Names that no composable template matches get a legacy one, which adds to the user's and never hides any. */
function placeElsewhere(
  composable: Template[],
  legacy: Template[],
  scope: PolicyScope,
  { engine }: EngineInfo,
): Placements {
  const taken = patternsOf(composable);
  const owned = ownedNames(scope, ["*"], byAliasesOf(legacy));
  const free = { ...owned, patterns: owned.patterns.filter((pattern) => !coveredBy(taken, pattern)) };
  // Elasticsearch refuses a legacy template that overlaps a composable one.
  const allowed = engine === "Elasticsearch" ? subtract(free, taken) : free;
  const relevant = legacy
    .filter(({ limits = {} }) => Object.keys(limits).length > 0)
    .sort((a, b) => a.priority - b.priority || a.name.localeCompare(b.name));
  const regions = regionsOf(allowed, relevant);
  const priority = Math.min(2 ** 31 - 1, Math.max(OVERLAY_ORDER, ...legacy.map((template) => template.priority + 1)));
  const advice = "Give them a composable template, or use patterns that differ at their start or end";
  return {
    placements: regions
      .filter(({ patterns }) => patterns.length > 0)
      .map(({ patterns, bases }) => ({ patterns, priority, bases })),
    unreached: regions.every(({ whole }) => whole) ? [] : [`No template pattern can single them all out. ${advice}`],
  };
}

/** Decides which templates to edit and which to add, so that the policy's future indices get its limits, and no others. */
export function placeLimits(templates: Template[], scope: PolicyScope, engine: EngineInfo): Placements {
  const theirs = templates.filter(({ name }) => ownerOfTemplate(name) === undefined);
  const composable = theirs.filter(({ kind }) => kind === "Composable");
  const legacy = theirs.filter(({ kind }) => kind === "Legacy");
  const all = [
    ...composable.map((template) => placeOnComposable(template, composable, scope)),
    placeElsewhere(composable, legacy, scope, engine),
  ];
  return {
    placements: all.flatMap(({ placements }) => placements),
    unreached: all.flatMap(({ unreached }) => unreached),
  };
}
