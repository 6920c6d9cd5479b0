import { isDeepStrictEqual } from "node:util";
import { isPermanent, OperationError, returningFailure } from "../../../engine-sidecar/contract/errors.ts";
import type { RequestOf } from "../../../engine-sidecar/contract/operations.ts";
import type { ModelIndex } from "../engine/model-index.ts";
import { resize } from "../engine/resize.ts";
import { isActive } from "../engine/shard.ts";
import { deleteSource } from "./deletion.ts";
import { runRound } from "./rounds.ts";
import type { Handlers, Session } from "./session.ts";
import { moveAliases } from "./switching.ts";

const BLOCK = "index.blocks.write";
const BLOCKING_MS = 30;

interface Pause {
  request: RequestOf<"takeSeed" | "pauseAndSwitch">;
  which: "first" | "last";
  /** What is done under the block. */
  work: () => void;
  /** Whether the block outlasts a pause that did its work. */
  keepsBlock?: boolean;
}

export function failureOf(work: () => unknown): OperationError | undefined {
  try {
    work();
    return undefined;
  } catch (error) {
    return returningFailure(error);
  }
}

function pause(session: Session, { request, which, work, keepsBlock }: Pause) {
  const { clock } = session.cluster;
  const source = session.expect(request.source);
  if (!isDeepStrictEqual(source.settings, request.sourceSettings))
    return { seconds: 0, missed: new OperationError("Conflict", `the settings of ${source.name} had just changed`) };
  const startedAt = clock.now();
  const found = source.settings[BLOCK] ?? null;
  const isOurs = found !== "true";
  if (isOurs) session.putSettings(source, { [BLOCK]: "true" });
  clock.advance(BLOCKING_MS);
  session.state.duringPause?.(which);

  const isLate = clock.now() - startedAt > request.maxPauseMs;
  const missed = isLate ? new OperationError("Busy", "it would have taken longer than maxPause") : failureOf(work);
  if (isOurs && (missed || !keepsBlock)) session.putSettings(source, { [BLOCK]: found });
  const seconds = isOurs ? Math.min(clock.now() - startedAt, request.maxPauseMs) / 1000 : 0;
  if (request.pauseId) session.state.pauses.set(request.pauseId, seconds);
  return { seconds, missed };
}

export function replaceSource(session: Session, source: ModelIndex, target: ModelIndex, { settings, nameAlias }): void {
  session.putSettings(target, settings);
  if (session.attempt) session.putSettings(source, { "index.blocks.read": "true" });
  deleteSource(session, {
    source: { name: source.name, uuid: source.uuid, maxSeqNos: source.maxSeqNos },
    target: { name: target.name, uuid: target.uuid, maxSeqNos: target.maxSeqNos },
    nameAlias,
  });
}

export const ONLINE: Handlers = {
  takeSeed(session, request) {
    const { seed, marker, settings, reserves } = request;
    const aliases = session.firstAliases(seed, marker);
    if (reserves) aliases[reserves] = { is_hidden: true };
    const work = () => resize(session.cluster, session.expect(request.source), seed, { settings, aliases });
    const { seconds, missed } = pause(session, { request, which: "first", work });
    return { seconds, missed: missed?.message };
  },

  catchUp: (session, following) => ({ round: runRound(session, following) }),

  pauseAndSwitch(session, request) {
    const { marker, ticket, moves, replace } = request;
    if (!session.state.rounds.has(request.target.uuid))
      return { seconds: 0, missed: "another sidecar had run the last round" };
    const source = session.expect(request.source);
    const target = session.expect(request.target);
    if (!(marker in target.aliases)) throw new OperationError("Conflict", `${target.name} no longer has its marker`);
    session.changeAliases([{ add: { index: target.name, alias: ticket, is_hidden: true } }]);

    let compared = 0;
    function switchOver() {
      compared = runRound(session, request).compared;
      if (!source.isOn(BLOCK)) throw new OperationError("Conflict", "somebody lifted the block");
      if (!target.shards.every(({ copies }) => copies.every(isActive)))
        throw new OperationError("Busy", "a replica of the target had not started");
      session.putSettings(target, request.finalSettings);
      if (replace && source.runningSnapshot)
        throw new OperationError("Busy", `a snapshot of ${source.name} had just begun`);
      moveAliases(session, moves.fromSource ? [source] : [], { ...moves, target, marker });
      session.changeAliases([{ remove: { index: target.name, alias: ticket } }]);
    }
    const { seconds, missed } = pause(session, {
      request,
      which: "last",
      work: switchOver,
      keepsBlock: moves.fromSource,
    });
    if (missed && isPermanent(missed.code)) throw missed;
    if (missed) return { seconds, missed: missed.message };

    session.state.rounds.delete(target.uuid);
    // What fails here is left to the caller's next steps.
    if (replace) failureOf(() => replaceSource(session, source, target, replace));
    const documents = source.documents.length;
    return { seconds, switched: { maxSeqNos: source.maxSeqNos, documents, compared, targetSeqNos: target.maxSeqNos } };
  },

  recallPause: ({ state }, { pauseId }) => ({ seconds: state.pauses.get(pauseId) }),

  endCatchUp({ state }, { target }) {
    state.rounds.delete(target.uuid);
    return {};
  },
};
