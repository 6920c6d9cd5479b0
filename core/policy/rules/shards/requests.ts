import { hash } from "node:crypto";
import { SHRINK_REQUEST, type ShrinkRequest, type ShrinkSpec } from "../../../../crds/shrink-request.ts";
import { isFinal } from "../../../../crds/shrink-status.ts";
import type { IndexSnapshot } from "../../../cluster/snapshot/snapshot.ts";
import { conditionOf } from "../../../conditions.ts";
import { wasWithdrawn } from "../../../resize/queue/claims.ts";
import { PRIORITIES } from "../../../resize/queue/priorities.ts";
import { counted } from "../../../wording.ts";
import type { PolicyAction } from "../../actions.ts";
import type { RuleInput } from "../rule.ts";
import { inheritedAge } from "./age.ts";

/** The name derives from the cause, so that the same work can't be filed twice, by whichever policy or rule. */
export function requestName(subject: string, cause: string): string {
  const readable = subject
    .replace(/[^a-z0-9]+/g, "-")
    .slice(0, 50)
    .replace(/^-|-$/g, "");
  return `${readable || "index"}-${hash("sha256", cause).slice(0, 8)}`;
}

/** The request that a policy has filed for this index, whatever became of it. */
export function filedRequest(index: IndexSnapshot, { requests }: RuleInput): ShrinkRequest | undefined {
  return requests.size > 0 ? requests.get(requestName(index.name, index.uuid)) : undefined;
}

export function ownRequests({ requests, policy }: RuleInput): ShrinkRequest[] {
  return [...requests.values()].filter(({ metadata }) =>
    metadata.ownerReferences?.some(({ uid }) => uid === policy.metadata.uid),
  );
}

/** A sentence on the request. It leaves out the phase of one that runs, which would rewrite the policy's status at every step. */
export function describeRequest({ metadata: { name }, status }: ShrinkRequest): string {
  if (!status?.phase || !isFinal(status.phase) || wasWithdrawn(status)) return `ShrinkRequest ${name} is filed`;
  const cause = conditionOf(status, "Ready")?.message ?? "";
  return `ShrinkRequest ${name} ended as ${status.phase}, and is filed again only if you delete it. ${cause}`.trim();
}

const DEFAULT_SPEC = SHRINK_REQUEST.spec.parse({ cluster: "any", index: "any" });

/** A name that the schema would refuse is left for the API server to refuse, so that it fails one action and no more. */
export function requestDefaults(cluster: string): ShrinkSpec {
  return { ...DEFAULT_SPEC, cluster, priority: PRIORITIES.routine };
}

/** Elasticsearch leaves no trace of a shrink on its target, so the name and the requests have to tell. */
export function wasShrunk({ name, uuid, settings }: IndexSnapshot, { shrunk }: RuleInput): boolean {
  return name.endsWith("-shrunk") || shrunk.has(uuid) || "index.routing.allocation.initial_recovery._id" in settings;
}

interface RequestOptions extends Pick<ShrinkSpec, "cutover" | "online"> {
  rule: string;
  verify?: ShrinkSpec["verify"];
  /** The nodes to which a shrink may move the shards. Absent: any. */
  nodes?: string[];
}

/** Files a ShrinkRequest that the policy owns: a shrink to fewer `shards`, or a split to more. */
export function resizeAction(
  index: IndexSnapshot,
  input: RuleInput,
  shards: number,
  { rule, cutover, online, verify, nodes }: RequestOptions,
): PolicyAction {
  const method = shards > index.shards ? "Split" : "Shrink";
  const spec: ShrinkSpec = { ...requestDefaults(input.spec.cluster), index: index.name, method, shards, cutover };
  if (online) spec.online = online;
  if (verify) spec.verify = verify;
  if (nodes) spec.node = { names: nodes };
  spec.target = { settings: inheritedAge([index]) };
  return {
    operation: "fileRequest",
    request: { name: requestName(index.name, index.uuid), spec },
    rule,
    index: index.name,
    says: `File a request to ${method.toLowerCase()} ${index.name} from ${index.shards} to ${counted(shards, "shard")}${online ? ", online" : ""}`,
  };
}
