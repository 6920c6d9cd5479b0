import type { FieldLimits } from "../../../../crds/index-policy/fields.ts";
import { isAtLeast } from "../../../../definition/engine-version.ts";
import type { EngineInfo } from "../../../../engine-sidecar/contract/cluster.ts";
import type { ListedIndex, MappingSummary } from "../../../../engine-sidecar/contract/policy.ts";

export const TOTAL_SETTING = "index.mapping.total_fields.limit";
export const IGNORE_SETTING = "index.mapping.total_fields.ignore_dynamic_beyond_limit";

/** The field limit that the index has now. */
export function presentTotal({ settings }: ListedIndex): number {
  return Number(settings[TOTAL_SETTING] ?? 1000);
}

type Support = (engine: EngineInfo) => boolean;

const elasticsearchSince =
  (least: string): Support =>
  ({ engine, version }) =>
    engine === "Elasticsearch" && isAtLeast(version, least);

export const hasIgnoreSetting = elasticsearchSince("8.13");

interface Limit {
  key: Exclude<keyof FieldLimits, "beyondLimit" | "warnPercent">;
  setting: `index.${string}`;
  /** The lowest default of any engine. Absent: no mapping reaches it. */
  fallback?: number;
  /** Absent: every engine has it. */
  isIn?: Support;
  /** What a mapping uses of it, and how to say so. Absent: it limits documents. */
  use?: { of: (mapping: MappingSummary) => number; says: (used: number) => string };
}

export type GivenLimit = Limit & { value: number };

const LIMITS: Limit[] = [
  {
    key: "total",
    setting: TOTAL_SETTING,
    fallback: 1000,
    use: { of: (mapping) => mapping.fields, says: (used) => `${used} fields` },
  },
  {
    key: "depth",
    setting: "index.mapping.depth.limit",
    fallback: 20,
    use: { of: (mapping) => mapping.depth, says: (used) => `a depth of ${used}` },
  },
  {
    key: "nestedFields",
    setting: "index.mapping.nested_fields.limit",
    fallback: 50,
    use: { of: (mapping) => mapping.nestedFields, says: (used) => `${used} nested fields` },
  },
  {
    key: "nestedParents",
    setting: "index.mapping.nested_parents.limit",
    fallback: 50,
    isIn: elasticsearchSince("9.3"),
    use: { of: (mapping) => mapping.nestedParents, says: (used) => `${used} nested parents` },
  },
  { key: "nestedObjects", setting: "index.mapping.nested_objects.limit" },
  {
    key: "nameLength",
    setting: "index.mapping.field_name_length.limit",
    use: { of: (mapping) => mapping.nameLength, says: (used) => `a field name of ${used} characters` },
  },
  {
    key: "dimensions",
    setting: "index.mapping.dimension_fields.limit",
    isIn: elasticsearchSince("7.15"),
    use: { of: (mapping) => mapping.dimensions, says: (used) => `${used} dimensions` },
  },
];

export const LIMIT_SETTINGS = LIMITS.map(({ setting }) => setting);

/** The value, unless the mapping has outgrown it: a limit below what it uses would break every update of it. */
export function leastLimit(
  key: string,
  value: string | undefined,
  { mapping }: { mapping?: MappingSummary },
): string | undefined {
  const { use, fallback = Infinity } = LIMITS.find(({ setting }) => setting === key) ?? {};
  const used = mapping && use ? use.of(mapping) : -Infinity;
  return used > Number(value ?? fallback) ? String(used) : value;
}

/** The limits that the policy gives, with their values, by whether this engine has them. */
export function givenLimits(fields: FieldLimits, engine: EngineInfo): Record<"supported" | "lacking", GivenLimit[]> {
  const given = LIMITS.flatMap((limit) => {
    const value = fields[limit.key];
    return value === undefined ? [] : [{ ...limit, value }];
  });
  const supported = given.filter(({ isIn }) => isIn?.(engine) ?? true);
  return { supported, lacking: given.filter((limit) => !supported.includes(limit)) };
}
