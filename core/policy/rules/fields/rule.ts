import type { Violation } from "../../../../crds/index-policy.ts";
import type { FieldLimits } from "../../../../crds/index-policy/fields.ts";
import type { EngineInfo } from "../../../../engine-sidecar/contract/cluster.ts";
import type { MappingSummary } from "../../../../engine-sidecar/contract/policy.ts";
import type { Rule, Verdict } from "../rule.ts";
import { beyondLimit } from "./beyond-limit.ts";
import { givenLimits, type GivenLimit } from "./limits.ts";

function remedy({ largestObjects }: MappingSummary, { engine }: EngineInfo): string {
  const flat = engine === "OpenSearch" ? "flat_object" : "flattened";
  if (largestObjects.length === 0)
    return `No one object holds many of them. Set dynamic: false, or put free-form keys under a ${flat} field`;
  const objects = largestObjects.map(({ path, fields }) => `${path} (${fields})`).join(", ");
  return `Most are under ${objects}. In the next index, map such an object as ${flat}, or give it dynamic: false`;
}

function judge(
  { key, value: limit, use }: GivenLimit,
  mapping: MappingSummary,
  fields: FieldLimits,
  engine: EngineInfo,
): Violation | undefined {
  if (!use) return undefined;
  const actual = use.of(mapping);
  if (actual > limit) {
    const message = `Has ${use.says(actual)}, over the limit of ${limit}. Once the policy is enforced, it can grow no further`;
    return {
      rule: `fields.${key}`,
      actual,
      limit,
      message: key === "total" ? `${message}. ${remedy(mapping, engine)}` : message,
    };
  }
  if (key !== "total" || actual * 100 < limit * fields.warnPercent) return undefined;
  const effect =
    fields.beyondLimit === "Ignore" ? "new fields are not mapped" : "documents with new fields are rejected";
  const message = `Uses ${actual} of ${limit} fields; at the limit, ${effect}. ${remedy(mapping, engine)}`;
  return { rule: "fields.warnPercent", actual, limit, warning: true, message };
}

export const fieldsRule: Rule = {
  name: "fields",
  decide(input): Verdict {
    const { spec, indices, snapshot } = input;
    const { fields } = spec;
    const beyond = beyondLimit(input);
    if (!fields) return beyond;
    const { supported, lacking } = givenLimits(fields, snapshot);
    const { violations = [], settings = [] } = beyond;
    for (const { key, setting } of lacking) {
      const message = `${snapshot.engine} ${snapshot.version} has no ${setting}, so ${key} is not applied`;
      violations.push({ rule: `fields.${key}`, warning: true, message });
    }
    for (const index of indices) {
      const { name, mapping } = index;
      if (!mapping) {
        violations.push({
          index: name,
          rule: "fields",
          message: "Its mapping can't be read, so no limit is safe to set",
        });
        continue;
      }
      for (const limit of supported) {
        // A limit below what the mapping uses would break every update of it, and every shrink.
        const value = Math.max(limit.value, limit.use?.of(mapping) ?? 0);
        settings.push({ index, rule: `fields.${limit.key}`, key: limit.setting, value: String(value) });
        const violation = judge(limit, mapping, fields, snapshot);
        if (violation) violations.push({ index: name, ...violation });
      }
    }
    return { ...beyond, violations, settings };
  },
};
