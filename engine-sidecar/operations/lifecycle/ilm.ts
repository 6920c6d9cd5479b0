import { z } from "zod";
import type { IlmFacts } from "../../contract/lifecycle.ts";
import type { IndexRef } from "../../contract/names.ts";
import { ignoring } from "../../engine/failures.ts";
import type { Handler } from "../../engine/handler.ts";
import { expectIndices } from "../../engine/index-metadata.ts";
import { streamsOf } from "../../engine/name-resolution.ts";
import { path } from "../../engine/paths.ts";
import { hasClusterPrivilege } from "../../engine/privileges.ts";
import type { Session } from "../../engine/session.ts";

const shrinkAction = z.object({ number_of_shards: z.number().optional() });
const storedPhase = z.object({ actions: z.object({ shrink: shrinkAction.optional() }).optional() });
type Phases = Record<string, z.infer<typeof storedPhase>>;
const policies = z.record(z.string(), z.object({ policy: z.object({ phases: z.record(z.string(), storedPhase) }) }));
const streams = z.object({
  data_streams: z.array(z.object({ lifecycle: z.object({ enabled: z.boolean().default(true) }).nullish() })),
});

async function phasesOf(session: Session, policy: string): Promise<[string, Phases]> {
  const found = await session.send({ path: path`/_ilm/policy/${policy}`, reply: policies }).catch(ignoring("Conflict"));
  return [policy, found?.[policy]?.policy.phases ?? {}];
}

function shrinksIn(phases: Phases): { phase: string; shards: number }[] {
  return Object.entries(phases).flatMap(([phase, { actions }]) => {
    const shards = actions?.shrink?.number_of_shards;
    return shards === undefined ? [] : [{ phase, shards }];
  });
}

async function selfManagedStreams(session: Session, indices: string[]): Promise<string[]> {
  const managed: string[] = [];
  for (const { name } of await streamsOf(session, indices)) {
    const { data_streams } = await session.send({ path: path`/_data_stream/${name}`, reply: streams });
    if (data_streams[0]?.lifecycle?.enabled) managed.push(name);
  }
  return managed;
}

export async function inspectIlm(session: Session, refs: IndexRef[]): Promise<IlmFacts> {
  if (!(await hasClusterPrivilege(session, "manage_ilm")))
    return { isAllowed: false, isRunning: false, phases: {}, selfManagedStreams: [] };
  const indices = await expectIndices(session, refs);
  const named = new Set(indices.flatMap(({ settings }) => settings["index.lifecycle.name"] ?? []));
  const [status, stored, selfManaged] = await Promise.all([
    session.send({ path: "/_ilm/status", reply: z.object({ operation_mode: z.string() }) }),
    Promise.all([...named].filter(Boolean).map((policy) => phasesOf(session, policy))),
    selfManagedStreams(
      session,
      refs.map(({ name }) => name),
    ),
  ]);
  return {
    isAllowed: true,
    isRunning: status.operation_mode === "RUNNING",
    phases: Object.fromEntries(stored.map(([policy, phases]) => [policy, Object.keys(phases)])),
    shrinks: Object.fromEntries(stored.map(([policy, phases]) => [policy, shrinksIn(phases)])),
    selfManagedStreams: selfManaged,
  };
}

const endOf = (phase: string): object => ({ phase, action: "complete", name: "complete" });

export const completePhase: Handler<"completePhase"> = async (session, { index, phase, from = "new" }) => {
  const [{ ilm }] = await expectIndices(session, [index]);
  if (ilm?.phase !== from) return {};
  const body = { current_step: endOf(from), next_step: endOf(phase) };
  await session.change({ method: "POST", path: path`/_ilm/move/${index.name}`, body });
  return {};
};
