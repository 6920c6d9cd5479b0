import { ownerOfTemplate, type Template, type TemplateKind } from "../../../engine-sidecar/contract/templates.ts";
import type { EngineInfo } from "../../../engine-sidecar/contract/cluster.ts";
import { byAliasesOf, claimedNames, type Claim } from "./claim.ts";
import { coveredBy, intersect, overlapsAny, subtract, type Names } from "./patterns.ts";

/** Where limits go so that some of the policy's future indices get them. */
export type Placement =
  { edit: Template } | { kind: TemplateKind; patterns: string[]; priority: number; bases: Template[] };

export interface Placements {
  placements: Placement[];
  /** Templates, or patterns without one, some of whose future indices no template of ours can single out. */
  unreached: string[];
}

const OVERLAY_ORDER = 1_000_000;
const MOST_OVERLAYS = 100;

const patternsOf = (templates: Template[]): string[] => templates.flatMap(({ patterns }) => patterns);

/**
 * Only one composable template applies to an index. One whose indices are all the policy's is edited. Any other gets
 * a copy for just those that are, one step higher.
 */
function placeOnComposable(template: Template, all: Template[], claim: Claim): Placements {
  const claimed = claimedNames(claim, template.patterns, byAliasesOf([template]));
  if (!template.managed && template.patterns.every((pattern) => coveredBy(claimed.patterns, pattern)))
    return { placements: [{ edit: template }], unreached: [] };

  const priority = template.priority + 1;
  const higher = patternsOf(all.filter((other) => other.priority > template.priority));
  const visible = { ...claimed, patterns: claimed.patterns.filter((pattern) => !coveredBy(higher, pattern)) };
  const { patterns, whole } = subtract(visible, patternsOf(all.filter((other) => other.priority === priority)));
  if (patterns.length > 0 && !Number.isSafeInteger(priority)) return { placements: [], unreached: [template.name] };
  return {
    placements: patterns.length > 0 ? [{ kind: "Composable", patterns, priority, bases: [template] }] : [],
    unreached: whole ? [] : [template.name],
  };
}

/** Splits names by which legacy templates match them, since the limits are compiled from what those give together. */
function regionsOf(names: Names, legacy: Template[]): (Names & { bases: Template[] })[] {
  return legacy.reduce(
    (regions, template) =>
      regions.flatMap((region) => {
        if (!overlapsAny(region.patterns, template.patterns)) return [region];
        if (regions.length >= MOST_OVERLAYS) return [{ ...region, patterns: [], whole: false }];
        const inside = {
          ...region,
          patterns: intersect(region.patterns, template.patterns),
          bases: [...region.bases, template],
        };
        const outside = { ...region, ...subtract(region, template.patterns) };
        return outside.patterns.length > 0 || !outside.whole ? [inside, outside] : [inside];
      }),
    [{ ...names, bases: [] as Template[] }],
  );
}

/** Names that no composable template matches get a legacy one, which adds to the user's and never hides any. */
function placeElsewhere(composable: Template[], legacy: Template[], claim: Claim, { engine }: EngineInfo): Placements {
  const taken = patternsOf(composable);
  const claimed = claimedNames(claim, ["*"], byAliasesOf(legacy));
  const free = { ...claimed, patterns: claimed.patterns.filter((pattern) => !coveredBy(taken, pattern)) };
  // Elasticsearch refuses a legacy template that overlaps a composable one.
  const allowed = engine === "Elasticsearch" ? subtract(free, taken) : free;
  const unreached = (names: Names[]): string[] => (names.every(({ whole }) => whole) ? [] : claim.indices);

  if (free.whole && !allowed.whole && !overlapsAny(free.patterns, patternsOf(legacy))) {
    const lowest = subtract(free, patternsOf(composable.filter(({ priority }) => priority === 0)));
    const placement = { kind: "Composable" as const, patterns: lowest.patterns, priority: 0, bases: [] };
    return { placements: lowest.patterns.length > 0 ? [placement] : [], unreached: unreached([lowest]) };
  }
  const relevant = legacy
    .filter(({ hasMappings, analysis }) => hasMappings || Object.keys(analysis.settings).length > 0)
    .sort((a, b) => a.priority - b.priority || a.name.localeCompare(b.name));
  const regions = regionsOf(allowed, relevant);
  const priority = Math.min(2 ** 31 - 1, Math.max(OVERLAY_ORDER, ...legacy.map((template) => template.priority + 1)));
  return {
    placements: regions
      .filter(({ patterns }) => patterns.length > 0)
      .map(({ patterns, bases }) => ({ kind: "Legacy", patterns, priority, bases })),
    unreached: unreached(regions),
  };
}

/** Decides which templates to edit and which to add, so that the policy's future indices get its limits, and no others. */
export function placeLimits(templates: Template[], claim: Claim, engine: EngineInfo): Placements {
  const theirs = templates.filter(({ name }) => ownerOfTemplate(name) === undefined);
  const [composable, legacy] = [
    theirs.filter(({ kind }) => kind === "Composable"),
    theirs.filter(({ kind }) => kind === "Legacy"),
  ];
  const all = [
    ...composable.map((template) => placeOnComposable(template, composable, claim)),
    placeElsewhere(composable, legacy, claim, engine),
  ];
  return {
    placements: all.flatMap(({ placements }) => placements),
    unreached: all.flatMap(({ unreached }) => unreached),
  };
}
