import { setTimeout as delay } from "node:timers/promises";
import { z } from "zod";
import { READ_BLOCK } from "../../../definition/setting-keys.ts";
import { OperationError, returningFailure } from "../../contract/errors.ts";
import type { RequestOf } from "../../contract/operations.ts";
import {
  addition,
  aliasesAtCreation,
  changeAliases,
  readAliases,
  removal,
  type AliasAction,
} from "../../engine/aliases.ts";
import { deleteIfSafe } from "../../engine/deletion-gate.ts";
import { EngineFailure } from "../../engine/failures.ts";
import type { Handler } from "../../engine/handler.ts";
import { putSettings } from "../../engine/index-calls.ts";
import { expectIndices, type IndexMetadata } from "../../engine/index-metadata.ts";
import { streamsOf } from "../../engine/name-resolution.ts";
import { path } from "../../engine/paths.ts";
import { finishBeforeShutdown, LONG_POLL_SECONDS, type Session } from "../../engine/session.ts";

type Request = RequestOf<"cloneToName">;

const LONGEST_BETWEEN_TRIES_MS = 1000;

const cloneReply = z.object({ shards_acknowledged: z.boolean() });

/** A search of an index whose shards have not all started comes back short without an error. A block gives it one. */
const needsReadBlock = (source: IndexMetadata): boolean => source.primaryTerms.length > 1;

/** The action that makes `name` an alias of the index. A backing index of a data stream can have none. */
async function nameAliasFor(session: Session, index: string, name: string): Promise<AliasAction[]> {
  const streams = await streamsOf(session, [index]);
  return streams.length > 0 ? [] : [{ add: { index, alias: name, is_hidden: true } }];
}

/** Gives whether the clone's primaries have started, or else the failure. */
function sendClone(session: Session, source: IndexMetadata, request: Request): Promise<boolean | OperationError> {
  const { name, marker } = request;
  const settings = needsReadBlock(source) ? { ...request.settings, [READ_BLOCK]: "true" } : request.settings;
  return session
    .send({
      method: "POST",
      path: path`/${source.name}/_clone/${name}`,
      query: { wait_for_active_shards: 1, timeout: `${LONG_POLL_SECONDS}s` },
      body: { settings, aliases: aliasesAtCreation(session, name, marker) },
      reply: cloneReply,
    })
    .then((reply) => reply.shards_acknowledged, returningFailure);
}

const isStillAnAlias = (outcome: unknown): boolean =>
  outcome instanceof EngineFailure && outcome.type === "invalid_index_name_exception";

/**
 * The clone does not wait for the alias to be gone. It joins the master's queue while that change is being published, which
 * puts it ahead of any write that finds the name free. If it comes too early, it is refused and sent again.
 */
async function freeNameAndClone(
  session: Session,
  source: IndexMetadata,
  request: Request,
): Promise<boolean | OperationError> {
  if (!source.aliases.includes(request.name)) return sendClone(session, source, request);
  const freeingState = { isOver: false };
  const freeing = changeAliases(session, [removal({ index: source.name, alias: request.name })])
    .catch(returningFailure)
    .finally(() => (freeingState.isOver = true));
  for (let tries = 0; ; tries++) {
    const isLastTry = freeingState.isOver;
    const outcome = await sendClone(session, source, request);
    if (!isStillAnAlias(outcome) || isLastTry) {
      const failure = await freeing;
      if (failure && outcome instanceof OperationError) throw failure;
      return outcome;
    }
    await Promise.race([freeing, delay(Math.min(tries ** 2, LONGEST_BETWEEN_TRIES_MS))]);
  }
}

async function takeName(session: Session, source: IndexMetadata, request: Request): Promise<{ refusal?: string }> {
  const outcome = await freeNameAndClone(session, source, request);
  if (outcome === true && needsReadBlock(source)) await putSettings(session, request.name, { [READ_BLOCK]: null });
  if (!(outcome instanceof OperationError)) return {};
  if (!(outcome instanceof EngineFailure)) throw outcome;

  // If a stray write has taken the name, the caller sees that index next, and has it deleted.
  if (outcome.type !== "resource_already_exists_exception") {
    const actions = await nameAliasFor(session, source.name, request.name);
    if (actions.length > 0) await changeAliases(session, actions);
  }
  return { refusal: outcome.message };
}

/** The name leads nowhere for a moment, so the work goes on even if the caller does not. */
export const cloneToName: Handler<"cloneToName"> = async (session, request) => {
  const [source] = await expectIndices(session, [request.source]);
  return finishBeforeShutdown(session.host, takeName(session.detached(), source, request));
};

export const restoreNameAlias: Handler<"restoreNameAlias"> = async (session, { name, holder, occupant }) => {
  const [{ aliases: held }] = await expectIndices(session, [holder]);
  const naming = await nameAliasFor(session, holder.name, name);
  if (!occupant) {
    if (naming.length > 0) await changeAliases(session, naming);
    return {};
  }
  const passing = (await readAliases(session, [name]))
    .filter(({ alias }) => alias !== occupant.marker && !held.includes(alias))
    .map((entry) => addition({ ...entry, index: holder.name }));
  const claim = { kind: "Copy" as const, survivors: [holder], copiedSeqNos: occupant.copiedSeqNos };
  return deleteIfSafe(session, { name, uuid: occupant.uuid }, claim, [...naming, ...passing]);
};
