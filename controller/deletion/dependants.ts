import type { IndexPolicy } from "../../crds/index-policy.ts";
import type { Resource } from "../../crds/resource.ts";
import type { SearchCluster } from "../../crds/search-cluster.ts";
import type { ShrinkRequest } from "../../crds/shrink-request.ts";

/** Resources that are deleted together get their deletion times one by one, so a cluster waits this long for its policies'. */
const TOGETHER_MS = 5000;

/** The requests and policies of one cluster that have a finalizer of ours. */
export interface Dependants {
  requests: ShrinkRequest[];
  policies: IndexPolicy[];
}

export interface DeletionDecision {
  keepsCluster: boolean;
  /** They are being deleted, and what they changed can't be undone. */
  abandoned: Dependants;
  /** The time at which to decide again, in epoch milliseconds. */
  until?: number;
}

/** `Infinity` for a resource that is not being deleted, so that no deadline which counts from it ever passes. */
const deletedAt = (resource: Resource | undefined): number =>
  resource?.metadata.deletionTimestamp ? Date.parse(resource.metadata.deletionTimestamp) : Infinity;

/**
 * A deleted cluster waits for its dependants to undo their changes. It gives up after `abandonAfterMs`, because the
 * deletion of a namespace must not hang for good.
 */
export function decideDeletion(
  cluster: SearchCluster | undefined,
  { requests, policies }: Dependants,
  abandonAfterMs: number,
  now: number,
): DeletionDecision {
  const clusterDeletedAt = deletedAt(cluster);
  function givenUpAt(resource: Resource): number {
    if (deletedAt(resource) === Infinity) return Infinity;
    return (cluster ? clusterDeletedAt : deletedAt(resource)) + abandonAfterMs;
  }
  const needsUntil = [
    ...requests.map(() => clusterDeletedAt + abandonAfterMs),
    ...policies.map((policy) => clusterDeletedAt + (deletedAt(policy) === Infinity ? TOGETHER_MS : abandonAfterMs)),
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
  const { plan, sources = [] } = status;
  const sentences: string[] = [];
  if (status.switchTime) {
    sentences.push(`It had switched to ${plan?.target ?? ""}, which has the data and may still be hidden`);
  } else {
    const created = [plan?.target, plan?.seed].filter((name) => name !== undefined);
    sentences.push(`${created.join(" and ")} may be left, hidden`);
    for (const { name, originalSettings = [] } of sources) {
      if (originalSettings.length === 0) continue;
      const patch = Object.fromEntries(originalSettings.map(({ key, value }) => [key, value ?? null]));
      sentences.push(`To give a source back: PUT /${name}/_settings ${JSON.stringify(patch)}`);
    }
  }
  if (status.cloneBack)
    sentences.push(`It was to be cloned to ${sources[0]?.name ?? ""}, which may be half done: see docs/keep-name.md`);
  if (plan?.lifecycle?.policy) {
    const { manager, policy } = plan.lifecycle;
    sentences.push(`The ${manager} policy ${policy} may be off or paused: see docs/retention.md`);
  }
  if (status.attempt !== undefined) sentences.push('Hidden aliases with "-attempt-" in their names can be removed');
  return sentences.join(". ");
}
