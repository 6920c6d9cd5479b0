import { z } from "zod";
import { OperationError } from "../../contract/errors.ts";
import type { AliasChange, IsmJob, IsmPolicy } from "../../contract/lifecycle.ts";
import { ignoring } from "../../engine/failures.ts";
import type { Handler } from "../../engine/handler.ts";
import { expectIndices } from "../../engine/index-metadata.ts";
import { inBatches, path } from "../../engine/paths.ts";
import type { Session } from "../../engine/session.ts";

const POLICY_ID = "index.plugins.index_state_management.policy_id";

const explained = z.object({
  [POLICY_ID]: z.string().nullish(),
  policy_seq_no: z.number().optional(),
  policy_primary_term: z.number().optional(),
  policy_completed: z.boolean().optional(),
  rolled_over: z.boolean().nullish(),
  state: z.object({ name: z.string() }).nullish(),
  action: z.object({ name: z.string(), index: z.number(), failed: z.boolean() }).nullish(),
  retry_info: z.object({ failed: z.boolean() }).nullish(),
});
type Explained = z.infer<typeof explained> & { index: string; policy: string };

const keys = z.record(z.string(), z.unknown()).transform((object) => Object.keys(object));
const aliasDetails = z.object({
  aliases: z.array(z.string()).default([]),
  must_exist: z.boolean().nullish(),
  is_write_index: z.boolean().nullish(),
});
const storedAction = z.looseObject({
  alias: z.object({ actions: z.array(z.record(z.string(), aliasDetails)) }).optional(),
  shrink: z.object({ num_new_shards: z.number().optional(), max_shard_size: z.string().optional() }).optional(),
});
type StoredAction = z.infer<typeof storedAction>;

const storedPolicy = z.object({
  _seq_no: z.number(),
  _primary_term: z.number(),
  policy: z.object({
    default_state: z.string(),
    states: z.array(
      z.object({
        name: z.string(),
        actions: z.array(storedAction),
        transitions: z.array(z.object({ state_name: z.string(), conditions: keys.nullish() })),
      }),
    ),
  }),
});
type StoredPolicy = z.infer<typeof storedPolicy>;

/** The managed ones of these indices. `undefined` if the engine has no ISM. */
async function explain(session: Session, names: string[]): Promise<Explained[] | undefined> {
  const managed: Explained[] = [];
  for (const batch of inBatches(names)) {
    // The reply also has a count.
    const reply = z.record(z.string(), z.union([explained, z.number()]));
    const found = await session
      .send({ path: path`/_plugins/_ism/explain/${batch}`, reply })
      .catch(ignoring("Unsupported"));
    if (!found) return undefined;
    for (const [index, entry] of Object.entries(found))
      if (typeof entry === "object" && entry[POLICY_ID]) managed.push({ ...entry, index, policy: entry[POLICY_ID] });
  }
  return managed;
}

function aliasChangesOf({ alias }: StoredAction, position: number): AliasChange[] {
  return (alias?.actions ?? [])
    .flatMap((change) => Object.entries(change))
    .map(([kind, { aliases, must_exist, is_write_index }]) => ({
      position,
      kind,
      aliases,
      mustExist: must_exist === true,
      isWriteIndex: is_write_index === true,
    }));
}

function outlineOf({ policy }: StoredPolicy): IsmPolicy {
  const states = policy.states.map(({ name, actions, transitions }) => ({
    name,
    actions: actions.map((named) => Object.keys(named).find((key) => key !== "retry" && key !== "timeout") ?? ""),
    aliasChanges: actions.flatMap(aliasChangesOf),
    shrinks: actions.flatMap(({ shrink }) =>
      shrink ? [{ shards: shrink.num_new_shards, isBySize: shrink.max_shard_size !== undefined }] : [],
    ),
    transitions: transitions.map(({ state_name, conditions }) => ({ to: state_name, conditions: conditions ?? [] })),
  }));
  return { firstState: policy.default_state, states };
}

function jobOf(found: Explained, stored: StoredPolicy | undefined): IsmJob {
  const { index, policy, state, action, policy_seq_no: seqNo, policy_primary_term: term } = found;
  return {
    index,
    policy,
    definition: stored ? outlineOf(stored) : undefined,
    isOutdated: seqNo !== undefined && (seqNo !== stored?._seq_no || term !== stored._primary_term),
    state: state?.name,
    action: action ? { name: action.name, position: action.index } : undefined,
    hasFailed: action?.failed === true || found.retry_info?.failed === true,
    isComplete: found.policy_completed === true,
    rolledOver: found.rolled_over === true,
  };
}

export async function inspectIsm(session: Session, names: string[]): Promise<IsmJob[] | undefined> {
  const managed = await explain(session, names);
  const stored = new Map<string, StoredPolicy | undefined>();
  for (const policy of new Set(managed?.map((found) => found.policy))) {
    const request = { path: path`/_plugins/_ism/policies/${policy}`, reply: storedPolicy };
    stored.set(policy, await session.send(request).catch(ignoring("status_exception")));
  }
  return managed?.map((found) => jobOf(found, stored.get(found.policy)));
}

interface PolicyChange {
  policy_id: string;
  state?: string;
  /** An index that has begun is changed only if it is in one of these states. */
  include?: { state: string }[];
}

/** ISM answers 200 whatever became of the index. */
async function sendCommand(session: Session, verb: string, index: string, body?: object): Promise<void> {
  const reply = z.object({ failed_indices: z.array(z.object({ reason: z.string() })).default([]) });
  const { failed_indices } = await session.send({
    method: "POST",
    path: path`/_plugins/_ism/${verb}/${index}`,
    body,
    reply,
  });
  if (failed_indices[0])
    throw new OperationError("Rejected", `ISM refused ${verb} for ${index}: ${failed_indices[0].reason}`);
}

/**
 * `add` would have the policy run with the rights of the sidecar's user. A change of policy before ISM's first run, which
 * comes minutes later, loads it again with its author's, and can name the state to start in.
 */
async function startPolicy(session: Session, index: string, isAdded: boolean, change: PolicyChange): Promise<void> {
  if (!isAdded) await sendCommand(session, "add", index, { policy_id: change.policy_id });
  await sendCommand(session, "change_policy", index, change);
}

/** Whether ISM may have begun with the index between the two calls of `startPolicy`, and little is lost by starting again. */
function isFalseStart({ state, action }: Explained, wanted: string, firstState: string): boolean {
  return state?.name === firstState && (wanted !== firstState || !action || action.index === 0);
}

export const attachStatePolicy: Handler<"attachStatePolicy"> = async (
  session,
  { index, policy, state, firstState },
) => {
  const [managed] = await Promise.all([explain(session, [index.name]), expectIndices(session, [index])]);
  const [job] = managed ?? [];
  const hasBegun = job?.policy_seq_no !== undefined;
  if (hasBegun && !isFalseStart(job, state, firstState)) return {};
  // After its first run, a change of policy would keep the sidecar's user.
  if (hasBegun) await sendCommand(session, "remove", index.name);
  const change = { policy_id: policy, state, include: [{ state: firstState }] };
  await startPolicy(session, index.name, job !== undefined && !hasBegun, change);
  return {};
};

export const detachStatePolicy: Handler<"detachStatePolicy"> = async (session, { index }) => {
  const [managed] = await Promise.all([explain(session, [index.name]), expectIndices(session, [index])]);
  if (managed?.length) await sendCommand(session, "remove", index.name);
  return {};
};

export const copyStatePolicy: Handler<"copyStatePolicy"> = async (session, { source, target }) => {
  const managed = (await explain(session, [source, target.name])) ?? [];
  const ofSource = managed.find(({ index }) => index === source);
  const isTargetManaged = managed.some(({ index }) => index !== source);
  if (!ofSource || isTargetManaged) return {};
  await expectIndices(session, [target]);
  await startPolicy(session, target.name, false, { policy_id: ofSource.policy });
  return {};
};
