import type { IndexPolicy } from "../../crds/index-policy.ts";
import type { Resource } from "../../crds/resource.ts";
import type { SearchCluster } from "../../crds/search-cluster.ts";
import type { ShrinkRequest } from "../../crds/shrink-request.ts";

/** Things that are deleted together are marked one after the other. */
const TOGETHER_MS = 5000;

/** Of one cluster, those that have a finalizer of ours. */
export interface Dependants {
  requests: ShrinkRequest[];
  policies: IndexPolicy[];
}

export interface DeletionDecision {
  keepsCluster: boolean;
  /** They are being deleted, and what they changed can't be undone. */
  abandoned: Dependants;
  /** When this may change by itself. */
  until?: number;
}

const deletedAt = (resource: Resource | undefined): number =>
  resource?.metadata.deletionTimestamp ? Date.parse(resource.metadata.deletionTimestamp) : Infinity;

/** A deleted cluster waits for its dependants' undoing, but only for `abandonAfterMs`: a namespace must not hang for good. */
export function decideDeletion(
  cluster: SearchCluster | undefined,
  { requests, policies }: Dependants,
  abandonAfterMs: number,
  now: number,
): DeletionDecision {
  const since = deletedAt(cluster);
  const givenUpAt = (resource: Resource): number =>
    deletedAt(resource) === Infinity ? Infinity : (cluster ? since : deletedAt(resource)) + abandonAfterMs;
  const needsUntil = [
    ...requests.map(() => since + abandonAfterMs),
    ...policies.map((policy) => since + (deletedAt(policy) === Infinity ? TOGETHER_MS : abandonAfterMs)),
  ];
  const coming = [...needsUntil, ...requests.map(givenUpAt)].filter((time) => time > now && time < Infinity);
  return {
    keepsCluster: needsUntil.some((time) => time > now),
    abandoned: {
      requests: requests.filter((request) => givenUpAt(request) <= now),
      policies: policies.filter((policy) => givenUpAt(policy) <= now),
    },
    until: coming.length > 0 ? Math.min(...coming) : undefined,
  };
}

/** What somebody has to put right by hand. */
export function describeLeftovers({ status = {} }: ShrinkRequest): string {
  const settings = (status.sources ?? []).flatMap(({ name, originalSettings = [] }) => {
    const patch = Object.fromEntries(originalSettings.map(({ key, value }) => [key, value ?? null]));
    return originalSettings.length > 0 ? [`PUT /${name}/_settings ${JSON.stringify(patch)}`] : [];
  });
  const ours = [status.plan?.target ?? [], status.plan?.seed ?? []].flat().join(" and ");
  const state = status.switchTime
    ? [`It had switched to ${status.plan?.target ?? ""}, which has the data and may still be hidden`]
    : [`${ours} may be left, hidden`, ...settings.map((call) => `To give a source back: ${call}`)];
  const { manager = "", policy } = status.plan?.lifecycle ?? {};
  const retention = policy ? [`The ${manager} policy ${policy} may be off or paused: see docs/retention.md`] : [];
  const aliases = status.attempt === undefined ? [] : ['Hidden aliases with "-attempt-" in their names can be removed'];
  return [...state, ...retention, ...aliases].join(". ");
}
