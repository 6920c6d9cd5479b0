import { once } from "node:events";
import { WRITE_BLOCK } from "../../../definition/setting-keys.ts";
import { OperationError } from "../../contract/errors.ts";
import { isTicket, isUnswitched } from "../../contract/online.ts";
import type { RequestOf } from "../../contract/operations.ts";
import { changeAliases, removal, type AliasAction } from "../../engine/aliases.ts";
import { ignoring } from "../../engine/failures.ts";
import { readIndices } from "../../engine/index-metadata.ts";
import { path } from "../../engine/paths.ts";
import { countIn } from "../../engine/search.ts";
import type { Session } from "../../engine/session.ts";
import { expectUnwritten } from "../../engine/shard-stats.ts";
import { runningSnapshots } from "../../engine/snapshots.ts";
import type { Correction } from "../shrink/alias-corrections.ts";
import { moveAliases, readMovingAliases } from "../shrink/alias-switch.ts";
import { drainWrites } from "./drain-writes.ts";
import type { Follower } from "./follower.ts";
import type { PauseClock } from "./pause.ts";
import { expectCompared } from "./round-aliases.ts";
import type { RoundResult } from "./round.ts";
import { hasAllCopies, unmatchedFields } from "./source-and-target.ts";

// A switch that got no answer may still be on its way, and must not happen once the source takes writes again. So each
// pause gives the target a hidden alias, its ticket, which the switch has to remove. Whoever removes it first decides.

type Request = RequestOf<"pauseAndSwitch">;

/** Waits for work that goes on whether or not the pause does, and fails when the pause is out of time. */
async function awaitInTime<Result>(inTime: Session, work: Promise<Result>): Promise<Result> {
  const outOfTime = inTime.signal.aborted ? Promise.resolve([]) : once(inTime.signal, "abort");
  const ended = await Promise.race([work.then((result) => ({ result })), outOfTime.then(() => undefined)]);
  if (!ended) throw new OperationError("Busy", "The round has not ended");
  return ended.result;
}

function expectReadyToSwitch(request: Request, round: RoundResult): void {
  if (unmatchedFields(request, round).length > 0) throw new OperationError("Conflict", "the mappings had just changed");
  if (round.source.settings[WRITE_BLOCK] !== "true") throw new OperationError("Conflict", "somebody lifted the block");
  if (!hasAllCopies(request, round.target)) throw new OperationError("Busy", "a replica of the target had not started");
}

/** A source can't be replaced during a snapshot, and those who write by its name would be refused until that ends. */
export async function expectReplaceable(session: Session, { source, replace }: Request): Promise<void> {
  if (!replace) return;
  const snapshots = await runningSnapshots(session);
  if (snapshots.has(source.name)) throw new OperationError("Busy", `a snapshot of ${source.name} had just begun`);
}

/** What happens within the last pause, and what it has come to so far. */
export class LastPause {
  lastRound?: RoundResult;
  /** How the counts of source and target differ. No switch is sent then. */
  mismatch?: string;
  hasSwitched = false;
  /** What is left to do for aliases that somebody redefined while the switch was on its way. */
  corrections: Correction[] = [];
  readonly #request: Request;
  readonly #follower: Follower;
  #isSent = false;

  constructor(request: Request, follower: Follower) {
    this.#request = request;
    this.#follower = follower;
  }

  /** Before the pause. */
  addTicket(session: Session): Promise<void> {
    const { target, ticket } = this.#request;
    return changeAliases(session, [{ add: { index: target.name, alias: ticket, is_hidden: true } }]);
  }

  /** The work of the pause: copies the last changes, proves that the target has them all, and moves the aliases. */
  async run(inTime: Session, clock: PauseClock): Promise<void> {
    const { source, target, marker, moves } = this.#request;
    await drainWrites(inTime, source.name);
    const round = await this.#runLastRound(inTime);
    this.lastRound = round;
    expectReadyToSwitch(this.#request, round);

    const [documents, lostValues] = await Promise.all([
      countIn(inTime, [round.target]),
      awaitInTime(inTime, round.valueCheck),
      this.#giveFinalSettings(inTime),
    ]);
    if (lostValues) throw lostValues;

    const aliasSwitch = { ...moves, sources: moves.fromSource ? [source] : [], target, marker };
    const [aliases] = await Promise.all([
      readMovingAliases(inTime, aliasSwitch),
      expectReplaceable(inTime, this.#request),
      expectUnwritten(inTime, [
        { ...source, maxSeqNos: round.maxSeqNos },
        { ...target, maxSeqNos: round.position.targetSeqNos },
      ]),
    ]);
    if (documents !== round.documents) {
      this.mismatch = `the source has ${round.documents} documents and the target ${documents}`;
      return;
    }
    expectCompared(this.#request, aliases, round.position);
    if (clock.leftMs() < clock.changeMs)
      throw new OperationError("Busy", "too little of maxPause was left for the switch");

    this.#isSent = true;
    this.corrections = await moveAliases(inTime, aliasSwitch, aliases, [this.#ticketRemoval()]);
    this.hasSwitched = true;
  }

  /**
   * Settles whether the switch has happened, and says whether the source may take writes again. It may not once its
   * aliases have moved, or while the block belongs to a later pause.
   */
  async mayLiftBlock(session: Session): Promise<boolean> {
    const { target, marker, ticket, moves } = this.#request;
    const sourceStaysInUse = !moves.fromSource;
    if (this.hasSwitched) return sourceStaysInUse;
    // From here on, a switch that was sent has either happened or never will.
    if (this.#isSent) await changeAliases(session, [this.#ticketRemoval()]).catch(ignoring("Conflict"));

    const [found] = await readIndices(session, [target.name]);
    if (found?.uuid !== target.uuid) return true;
    const { aliases } = found;
    if (aliases.some((alias) => isTicket(alias, marker) && alias !== ticket)) return false;
    if (isUnswitched(aliases, this.#request)) return true;
    this.hasSwitched = this.#isSent;
    return sourceStaysInUse;
  }

  /** A round that outlasts the pause goes on, and the next `catchUp` collects it as any other. */
  async #runLastRound(inTime: Session): Promise<RoundResult> {
    const result = await awaitInTime(inTime, this.#follower.currentRound(this.#request));
    this.#follower.forgetRound();
    if (result instanceof OperationError) throw result;
    return result;
  }

  #giveFinalSettings(inTime: Session): Promise<void> {
    const { target, marker, finalSettings } = this.#request;
    const address = inTime.aliasOf(target.name) ?? marker;
    return inTime.change({ method: "PUT", path: path`/${address}/_settings`, body: finalSettings });
  }

  #ticketRemoval(): AliasAction {
    const { target, ticket } = this.#request;
    return removal({ index: target.name, alias: ticket });
  }
}
