import type { Violation } from "../../../crds/index-policy.ts";
import type { Rule, WantedSettings } from "../rule.ts";
import { givenLimits } from "./limits.ts";

export const fieldsRule: Rule = {
  name: "fields",
  decide({ spec: { fields }, indices, snapshot }) {
    if (!fields) return {};
    const { supported } = givenLimits(fields, snapshot);
    const violations: Violation[] = [];
    const settings: WantedSettings[] = [];
    for (const index of indices) {
      if (!index.mapping) continue;
      for (const { key, setting, use, value } of supported) {
        const [rule, actual] = [`fields.${key}`, use?.of(index.mapping) ?? 0];
        settings.push({ index, rule, settings: { [setting]: String(Math.max(value, actual)) } });
        if (use && actual > value)
          violations.push({ index: index.name, rule, actual, limit: value, message: `Has ${use.says(actual)}` });
      }
    }
    return { violations, settings };
  },
};
