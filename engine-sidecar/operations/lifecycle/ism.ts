import { z } from "zod";
import { OperationError } from "../../contract/errors.ts";
import type { IsmJob, IsmPolicy } from "../../contract/lifecycle.ts";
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
const storedPolicy = z.object({
  _seq_no: z.number(),
  _primary_term: z.number(),
  policy: z.object({
    default_state: z.string(),
    states: z.array(
      z.object({
        name: z.string(),
        actions: z.array(keys),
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

function outlineOf({ policy }: StoredPolicy): IsmPolicy {
  const states = policy.states.map(({ name, actions, transitions }) => ({
    name,
    actions: actions.map((named) => named.find((key) => key !== "retry" && key !== "timeout") ?? ""),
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

export const attachStatePolicy: Handler<"attachStatePolicy"> = async (
  session,
  { index, policy, state, firstState },
) => {
  const [managed] = await Promise.all([explain(session, [index.name]), expectIndices(session, [index])]);
  if (!managed?.length) await sendCommand(session, "add", index.name, { policy_id: policy });
  // Before ISM's first run, which comes minutes later, this makes `state` the one that the index starts in.
  if (state !== firstState)
    await sendCommand(session, "change_policy", index.name, {
      policy_id: policy,
      state,
      include: [{ state: firstState }],
    });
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
  await sendCommand(session, "add", target.name, { policy_id: ofSource.policy });
  return {};
};
