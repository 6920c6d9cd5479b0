import { INDEX_POLICY } from "../../crds/index-policy.ts";
import { API_VERSION, type Kind } from "../../crds/resource.ts";
import { SHRINK_REQUEST } from "../../crds/shrink-request.ts";
import { matchesPattern } from "../../engine-sidecar/contract/names.ts";
import type { IndexSnapshot } from "../cluster/snapshot/snapshot.ts";
import { presentTotal } from "../policy/rules/fields/limits.ts";
import { requestName } from "../policy/rules/shards/requests.ts";
import { seriesOf } from "./activity.ts";
import type { Inspection } from "./inspection.ts";
import type { Rules, Treatment } from "./treatments.ts";

/** Only Replace frees the source's shards. Since it deletes the source, every document is compared first. */
const REPLACING = { verify: "Full", cutover: "Replace" };
/** Below any policy of the user's own. Among ours, the longer pattern wins. */
const LOWEST_PRIORITY = -1000;
const MOST_EXCLUDED = 64;

export interface Remedy {
  apiVersion: typeof API_VERSION;
  kind: string;
  metadata: { name: string; namespace?: string };
  spec: object;
}

/** One policy owns an index, so all that a series needs goes into one. */
function rulesBySeries(treatments: Treatment[]): Map<string, Rules> {
  const bySeries = new Map<string, Rules>();
  for (const { sources, rules } of treatments) {
    if (!rules || !sources[0]) continue;
    const series = seriesOf(sources[0]);
    const known = bySeries.get(series) ?? {};
    const total = Math.max(known.fields?.total ?? 0, rules.fields?.total ?? 0);
    const shards = (known.shards ?? rules.shards) && { ...known.shards, ...rules.shards };
    bySeries.set(series, { ...known, ...rules, ...(total > 0 && { fields: { total } }), shards });
  }
  return bySeries;
}

function policySpec(series: string, { fields, tokens, shards }: Rules, inspection: Inspection): object {
  const matches = ({ name, aliases, dataStream = "" }: IndexSnapshot): boolean =>
    [name, dataStream, ...aliases].some((one) => matchesPattern(series, one));
  const [matched, audited] = [inspection.snapshot.indices.filter(matches), new Set(inspection.indices)];
  const outsiders = matched.filter((index) => !audited.has(index) && !index.system).map(({ name }) => name);
  const scope =
    outsiders.length > MOST_EXCLUDED
      ? { indices: inspection.patterns }
      : { indices: [series], exclude: outsiders.length > 0 ? outsiders : undefined };
  const hasSuccessors = matched.some(({ name }) => name !== series);
  return {
    ...scope,
    priority: LOWEST_PRIORITY + series.length,
    // No index may end up with a lower limit than it has.
    fields: fields && { total: Math.max(fields.total, ...matched.map(presentTotal)) },
    tokens,
    templates: tokens && hasSuccessors ? true : undefined,
    shards,
  };
}

/** The resources that carry the treatments out, as short as a person would write them. */
export function remediesFor(treatments: Treatment[], inspection: Inspection): Remedy[] {
  const { metadata } = inspection.cluster;
  const namespace = metadata.namespace === "default" ? undefined : metadata.namespace;
  const resource = ({ kind }: Kind, name: string, spec: object): Remedy => ({
    apiVersion: API_VERSION,
    kind,
    metadata: { name, namespace },
    spec: { cluster: metadata.name, ...spec },
  });
  const policies = [...rulesBySeries(treatments)].map(([series, rules]) =>
    resource(INDEX_POLICY, requestName(series, series), policySpec(series, rules, inspection)),
  );
  const requests = treatments.flatMap(({ sources: [first], request }) => {
    const subject = request?.sources ? `combine-${request.target?.name?.replace("combined", "") ?? ""}` : first?.name;
    return request && first
      ? [resource(SHRINK_REQUEST, requestName(subject ?? "", first.uuid), { ...request, ...REPLACING })]
      : [];
  });
  return [...policies, ...requests];
}
