import { isSameJson } from "../../../definition/exact-json.ts";
import { WRITE_BLOCK } from "../../../definition/setting-keys.ts";
import { OperationError } from "../../contract/errors.ts";
import type { RequestOf } from "../../contract/operations.ts";
import { readAliases, removal, type FoundAlias } from "../../engine/aliases.ts";
import { ignoring } from "../../engine/failures.ts";
import { putSettings } from "../../engine/index-calls.ts";
import { expectIndices, startedCopies } from "../../engine/index-metadata.ts";
import type { Session } from "../../engine/session.ts";
import { expectUnwritten } from "../../engine/shard-stats.ts";
import { drainEarlierWrites, drainWrites } from "../online/drain-writes.ts";
import type { Follower } from "../online/follower.ts";
import { expectReplaceable } from "../online/last-pause.ts";
import { OUT_OF_TIME } from "../online/pause.ts";
import { expectCompared } from "../online/round-aliases.ts";
import { correctAliases, type Correction } from "../shrink/alias-corrections.ts";
import { moveAliases, sendMove } from "../shrink/alias-switch.ts";
import type { BeforeHold, ClosedGate } from "./close-gate.ts";
import { HeldRound, type HeldRoundResult } from "./held-round.ts";
import { mayRememberOwnDeletions } from "./moved-primaries.ts";
import { canDropFailedReplicas } from "./open-gate.ts";
import type { HoldMemory } from "./return-writes.ts";
import { moveToGate, readHeldAliases, withoutDisguises } from "./write-aliases.ts";

/** Moving back takes about so many changes of the cluster state, and the time for them is kept in reserve. */
const CHANGES_TO_MOVE_BACK = 4;
/** However slow the last change was, the work has this share of the time. */
const LEAST_SHARE = 0.6;

/** What happens from the move of the write aliases to the switch, and what it has come to so far. */
export class HeldSwitch {
  result?: HeldRoundResult;
  mayHaveBlocked = false;
  /** What is left to do for aliases that somebody redefined while the switch was on its way. */
  corrections: Correction[] = [];
  readonly #request: RequestOf<"waitAndSwitch">;
  readonly #follower: Follower;
  readonly #before: BeforeHold;
  readonly #gate: ClosedGate;
  #lastRound?: HeldRound;
  #movedAt?: number;

  constructor(request: RequestOf<"waitAndSwitch">, follower: Follower, before: BeforeHold, gate: ClosedGate) {
    this.#request = request;
    this.#follower = follower;
    this.#before = before;
    this.#gate = gate;
  }

  /** How long ago writers began to wait. */
  get secondsSoFar(): number {
    return this.#movedAt === undefined ? 0 : (performance.now() - this.#movedAt) / 1000;
  }

  get memory(): HoldMemory {
    return {
      expectedWrites: this.#lastRound?.expectedWrites ?? this.#before.round.position.writes,
      views: this.#gate.views,
    };
  }

  /** Fails unless it has switched. Whatever it has begun then, `endHold` takes back. */
  async run(session: Session, endsAt: number): Promise<void> {
    const leftMs = endsAt - performance.now();
    const workMs = Math.max(LEAST_SHARE * leftMs, 0.95 * leftMs - CHANGES_TO_MOVE_BACK * this.#gate.changeMs);
    const givenUp = new AbortController();
    const timer = setTimeout(givenUp.abort.bind(givenUp), workMs);
    try {
      await this.#holdAndSwitch(session.until(givenUp.signal));
    } catch (error) {
      throw givenUp.signal.aborted ? new OperationError("Busy", OUT_OF_TIME) : error;
    } finally {
      clearTimeout(timer);
      // This stops the parts of the work that have not failed.
      givenUp.abort();
    }
  }

  async #holdAndSwitch(inTime: Session): Promise<void> {
    const request = this.#request;
    const { source } = request;
    const { round } = this.#before;

    // Closing the gate has taken a while, and the move overwrites an alias that has been redefined since it was read.
    const [aliases, [{ settings }, target]] = await Promise.all([
      readAliases(inTime, [source.name]),
      expectIndices(inTime, [source, request.target]),
    ]);
    if (!isSameJson(settings, request.sourceSettings))
      throw new OperationError("Conflict", `the settings of ${source.name} had just changed`);
    if (mayRememberOwnDeletions(target, request.hold))
      throw new OperationError("Busy", "a primary of the target had just moved");
    expectCompared(request, aliases, round.position);
    const move = await moveToGate(inTime, request, aliases);
    this.#movedAt = performance.now();
    // Like the move itself, a correction must fail if it arrives after the hold.
    await correctAliases(inTime, await sendMove(inTime, move), move.first);
    // A block would refuse the writes that are still on their way to the source.
    const moved = move.found.map(({ alias }) => alias);
    await drainEarlierWrites(inTime, source.name, moved);
    this.mayHaveBlocked = true;
    await putSettings(inTime, source.name, { [WRITE_BLOCK]: "true" });
    await drainWrites(inTime, source.name);

    const following = { ...request, settings: { ...request.settings, ...this.#gate.settings } };
    this.#lastRound = new HeldRound(this.#follower.handOver(following, round.position, inTime.signal));
    const result = await this.#lastRound.run(request.hold, round, aliases);
    this.result = result;

    // Others may change an alias meanwhile, and one more try costs less than moving back.
    const owed = await this.#switch(inTime, result).catch(ignoring("Conflict"));
    this.corrections = owed ?? (await this.#switch(inTime, result));
  }

  async #switch(inTime: Session, { maxSeqNos }: HeldRoundResult): Promise<Correction[]> {
    const request = this.#request;
    const { source, target, marker, ticket, moves } = request;
    const read = (): ReturnType<typeof readHeldAliases> => readHeldAliases(inTime, request, [source.name, target.name]);
    const [held] = await Promise.all([
      read(),
      this.#expectReady(inTime),
      expectReplaceable(inTime, request),
      expectUnwritten(inTime, [{ ...source, maxSeqNos }]),
    ]);
    const waiting = held.real.filter(({ index }) => index === source.name);
    expectCompared(request, waiting, this.#before.round.position);

    const first = [removal({ index: target.name, alias: ticket }), ...withoutDisguises(held, target.name)];
    const readAgain = async (): Promise<FoundAlias[]> => (await read()).real;
    return moveAliases(inTime, { ...moves, sources: [source], target, marker }, held.real, first, readAgain);
  }

  /** A source is not deleted while a replica is away, and those who write by its name would be refused until then. */
  async #expectReady(inTime: Session): Promise<void> {
    const [source, target] = await expectIndices(inTime, [this.#request.source, this.#request.target]);
    if (source.settings[WRITE_BLOCK] !== "true") throw new OperationError("Conflict", "somebody lifted the block");
    const hasAllCopies = startedCopies(target).join() === startedCopies(this.#before.target).join();
    if (!hasAllCopies && (this.#request.replace || !canDropFailedReplicas(target)))
      throw new OperationError("Busy", "a replica of the target had just failed");
  }
}
