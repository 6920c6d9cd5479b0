import { awaitsApproval } from "../../core/resize/job/approval.ts";
import type { ShrinkRequest } from "../../crds/shrink-request.ts";
import { hasEnded } from "../run/next-pass.ts";
import { terminalProgress } from "../run/progress.ts";
import { isSatisfied } from "../verdict.ts";
import type { Kubectl } from "./kubectl.ts";
import { watchRequests } from "./watch-requests.ts";

export interface Followed {
  metadata: Pick<ShrinkRequest["metadata"], "name" | "namespace" | "uid" | "generation">;
}

/** Whether there is nothing more to follow: the request has ended, or it is now for a person to approve its switch. */
export const hasComeToRest = (request: ShrinkRequest): boolean =>
  hasEnded(request, Date.now()) || awaitsApproval(request);

/** Whether a request that was followed has done what it was asked to. It decides the exit status. */
export function wentWell(request: ShrinkRequest | undefined): boolean {
  return request !== undefined && (isSatisfied(request) || awaitsApproval(request));
}

/** Shows the request's progress until it has ended or awaits approval. `undefined` if the user stops watching first. */
export async function follow(kubectl: Kubectl, { metadata }: Followed): Promise<ShrinkRequest | undefined> {
  const { name, namespace, uid, generation = 0 } = metadata;
  const progress = terminalProgress();
  try {
    for await (const { request, isDeleted } of watchRequests(kubectl, { namespace, name })) {
      if (request.metadata.uid !== uid) continue;
      if (isDeleted) throw new Error(`The ShrinkRequest ${name} was deleted`);
      if (!request.status) continue;
      progress.show(request);
      if ((request.status.observedGeneration ?? 0) >= generation && hasComeToRest(request)) return request;
    }
  } finally {
    progress.close();
  }
  console.error(`The request goes on without you. To stop it: kubectl shardwright cancel ${name} -n ${namespace}`);
  return undefined;
}
