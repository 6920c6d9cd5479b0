import { isSameJson } from "../../../definition/exact-json.ts";
import { REPLICAS } from "../../../definition/setting-keys.ts";
import { closedGate } from "../../../definition/target/closed-gate.ts";
import { OperationError, returningFailure } from "../../contract/errors.ts";
import type { SettingsPatch } from "../../contract/indices.ts";
import type { RequestOf } from "../../contract/operations.ts";
import { changeAliases, readAliases } from "../../engine/aliases.ts";
import type { Handler } from "../../engine/handler.ts";
import { putSettings } from "../../engine/index-calls.ts";
import { expectIndices, type IndexMetadata } from "../../engine/index-metadata.ts";
import { aFewAtOnce, countIn, shardsOf } from "../../engine/search.ts";
import type { Session } from "../../engine/session.ts";
import { expectUnwritten } from "../../engine/shard-stats.ts";
import { followerOf } from "../online/follower.ts";
import { expectReplaceable } from "../online/last-pause.ts";
import { OpenViews } from "../online/open-views.ts";
import { expectCompared } from "../online/round-aliases.ts";
import type { RoundResult } from "../online/round.ts";
import { countView, type CountedView } from "../online/shard-reader.ts";
import { hasAllCopies, unmatchedFields, type SourceAndTarget } from "../online/source-and-target.ts";

// No writer waits yet, so none of this counts towards `maxPause`, and a failure here costs no write.

type Request = RequestOf<"closeGate">;

/** The two indices just before the gate closed, and the round that brought the target that far. */
export interface BeforeHold extends SourceAndTarget {
  round: RoundResult;
  /** How the counts of source and target differ. The gate stays open then. */
  mismatch?: string;
}

export interface ClosedGate {
  settings: SettingsPatch;
  /** What that change of the cluster state took. */
  changeMs: number;
  /** Should the hold be given up, these views of the target's shards show what clients have deleted there. */
  views: CountedView[];
}

/** What `closeGate` leaves for `waitAndSwitch`. Without a gate, no alias is to move. */
export interface Preparation {
  signal: AbortSignal;
  result?: { before: BeforeHold; gate?: ClosedGate } | OperationError;
}

const keyOf = ({ attempt }: Session, { target }: Request): string => `hold ${target.uuid} ${JSON.stringify(attempt)}`;

export function preparationOf(session: Session, request: Request): Preparation {
  return session.host.jobs.keep<Preparation>(keyOf(session, request), (signal) => ({ signal }));
}

/** This closes the views. */
export function forgetPreparation(session: Session, request: Request): void {
  session.host.jobs.stop(keyOf(session, request));
}

const conflict = (why: string): OperationError => new OperationError("Conflict", why);

async function checkBeforeHold(session: Session, request: Request, round: RoundResult): Promise<BeforeHold> {
  const [[source, target], aliases, documents, lostValues] = await Promise.all([
    expectIndices(session, [request.source, request.target]),
    request.moves.fromSource ? readAliases(session, [request.source.name]) : [],
    countIn(session, [round.target]),
    round.valueCheck,
    expectReplaceable(session, request),
    expectUnwritten(session, [{ ...request.target, maxSeqNos: round.position.targetSeqNos }]),
  ]);
  if (lostValues) throw lostValues;
  if (!target.aliases.includes(request.marker)) throw conflict(`${target.name} no longer had its marker`);
  if (!isSameJson(source.settings, request.sourceSettings))
    throw conflict(`the settings of ${source.name} had just changed`);
  // Fields that the source has gained since the round are the next round's to map.
  if (unmatchedFields(request, { source: round.source, target }).length > 0)
    throw conflict("the mappings had just changed");
  if (!hasAllCopies(request, target)) throw new OperationError("Busy", "a replica of the target had not started");
  expectCompared(request, aliases, round.position);
  const differs = documents !== round.documents;
  const mismatch = differs ? `the source has ${round.documents} documents and the target ${documents}` : undefined;
  return { source, target, round, mismatch };
}

function viewShards(
  session: Session,
  owner: Session,
  target: IndexMetadata,
  round: RoundResult,
): Promise<CountedView[]> {
  const { engine, targetSeqNos } = round.position;
  const views = new OpenViews(owner);
  return aFewAtOnce(shardsOf(target), async ({ shard, primaryNode: node }) => {
    const view = await views.open(session, engine, { index: target.name, shard, node });
    return countView(session, view, targetSeqNos[shard] ?? -1);
  });
}

async function prepare(session: Session, request: Request, signal: AbortSignal): Promise<Preparation["result"]> {
  const round = followerOf(session, request.target).lastRound;
  const { checkpoints, targetSeqNos } = request.hold;
  if (!round || !isSameJson(round.figures.reached, { checkpoints, targetSeqNos })) return undefined;
  const before = await checkBeforeHold(session, request, round);
  if (before.mismatch || !request.moves.fromSource) return { before };

  const { target } = before;
  const [views] = await Promise.all([
    viewShards(session, session.until(signal), target, round),
    changeAliases(session, [{ add: { index: target.name, alias: request.ticket, is_hidden: true } }]),
  ]);
  const settings = closedGate(Number(target.settings[REPLICAS]) + request.heldReplicas);
  const started = performance.now();
  await putSettings(session, target.name, settings);
  return { before, gate: { settings, views, changeMs: performance.now() - started } };
}

export const closeGate: Handler<"closeGate"> = async (session, request) => {
  const preparation = preparationOf(session, request);
  preparation.result = await prepare(session, request, preparation.signal).catch(returningFailure);
  return {};
};
