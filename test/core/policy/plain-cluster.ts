import { decidePolicies } from "../../../core/policy/decide.ts";
import { shareOut } from "../../../core/policy/observe.ts";
import { shardsRule } from "../../../core/policy/rules/shards/rule.ts";
import { fieldsRule } from "../../../core/policy/rules/fields/rule.ts";
import { actionKey } from "../../../core/policy/actions.ts";
import { clusterWith, metadata, policy, snapshotOf } from "../../../tools/stack/plain-data.ts";

/** The request that a `fileRequest` action of the policy `logs` makes. */
export const filed = ({ request: { name, spec } }, status?: object) => ({
  metadata: { ...metadata(name), ownerReferences: [{ kind: "IndexPolicy", uid: "uid-logs" }] },
  spec,
  status,
});

/** One sweep's plans under the field and shard rules, from plain data. `outcomes` are those of the first policy. */
export function plansFor(
  policies,
  indices,
  { requests = [], cluster = {}, engine = {}, outcomes = [], ...sizing } = {},
) {
  const limits = clusterWith(cluster);
  const snapshot = snapshotOf(indices, engine);
  const earlier = new Map([[policies[0].metadata.uid, new Map(outcomes.map((one) => [actionKey(one.action), one]))]]);
  const observations = shareOut({ cluster: limits, policies, requests }, snapshot, earlier);
  for (const { observed } of observations) observed.set("shards", sizing);
  return decidePolicies(observations, [fieldsRule, shardsRule]);
}

/** The indices with the settings that these plans send. */
export function withSettingsOf(plans, indices) {
  const batches = plans.flatMap(({ actions }) => actions).filter(({ operation }) => operation === "applySettings");
  return indices.map((one) => {
    const own = batches.filter(({ request }) => request.indices.some(({ name }) => name === one.name));
    const settings = Object.assign({}, one.settings, ...own.map(({ request }) => request.settings));
    return { ...one, settings: Object.fromEntries(Object.entries(settings).filter(([, value]) => value !== null)) };
  });
}

/** The indices after one sweep, which must leave the next nothing to do. */
export function settled(policies, indices) {
  const after = withSettingsOf(plansFor(policies, indices), indices);
  const left = plansFor(policies, after).flatMap(({ actions }) => actions);
  if (left.length > 0) throw new Error(`Left for a second sweep: ${JSON.stringify(left)}`);
  return after;
}

export const planFor = (spec: object, indices, options = {}) => plansFor([policy(spec)], indices, options)[0];

/** Each action as "operation index". */
export const deeds = ({ actions }) => actions.map(({ operation, index }) => `${operation} ${index ?? ""}`.trim());
