import { OperationError } from "../contract/errors.ts";

interface PodSelector {
  matchLabels?: Record<string, string>;
  matchExpressions?: { key: string; operator: "In" | "NotIn" | "Exists" | "DoesNotExist"; values?: string[] }[];
}

/** The sidecars' pods, as Kubernetes takes a selector in a query. */
export function selectorText({ matchLabels = {}, matchExpressions = [] }: PodSelector): string {
  const labels = Object.entries(matchLabels).map(([key, value]) => ({ key, operator: "In" as const, values: [value] }));
  const requirements = [...labels, ...matchExpressions].map(({ key, operator, values = [] }) => {
    // In a label, such a character would add a requirement of its own.
    const odd = [key, ...values].find((text) => /[^\w./-]/.test(text));
    if (odd !== undefined)
      throw new OperationError("Invalid", `podSelector: ${JSON.stringify(odd)} can't be part of a label`);
    const set = `(${values.join(",")})`;
    return { In: `${key} in ${set}`, NotIn: `${key} notin ${set}`, Exists: key, DoesNotExist: `!${key}` }[operator];
  });
  return requirements.join(",");
}
