import { REPLICAS, WRITE_BLOCK } from "../../../definition/setting-keys.ts";
import { closedGate } from "../../../definition/target/closed-gate.ts";
import { OperationError } from "../../contract/errors.ts";
import type { RequestOf } from "../../contract/operations.ts";
import { changeAliases, type AliasAction, type FoundAlias } from "../../engine/aliases.ts";
import { ignoring } from "../../engine/failures.ts";
import { putSettings } from "../../engine/index-calls.ts";
import { expectIndices } from "../../engine/index-metadata.ts";
import { aFewAtOnce, shardsOf } from "../../engine/search.ts";
import type { Session } from "../../engine/session.ts";
import { expectUnwritten } from "../../engine/shard-stats.ts";
import { drainEarlierWrites, drainWrites } from "../online/drain-writes.ts";
import type { Follower } from "../online/follower.ts";
import { expectReplaceable } from "../online/last-pause.ts";
import { OpenViews } from "../online/open-views.ts";
import { OUT_OF_TIME } from "../online/pause.ts";
import { areCompared } from "../online/round-aliases.ts";
import type { RoundResult } from "../online/round.ts";
import { countView, type CountedView } from "../online/shard-reader.ts";
import type { SourceAndTarget } from "../online/source-and-target.ts";
import { correctAliases, moveAliases, sendMove } from "../shrink/alias-switch.ts";
import { HeldRound, type HeldRoundResult } from "./held-round.ts";
import { canDropFailedReplicas, startedCopies } from "./open-gate.ts";
import type { HoldMemory } from "./return-writes.ts";
import { moveToGate, readHeldAliases, withoutDisguises } from "./write-aliases.ts";

/** Moving back takes about so many changes of the cluster state, and the time for them is kept in reserve. */
const CHANGES_TO_MOVE_BACK = 4;
/** However slow the last change was, the work has this share of the time. */
const LEAST_SHARE = 0.6;

/** The two indices and the source's aliases just before the hold, and the round that has brought the target that far. */
export interface BeforeHold extends SourceAndTarget {
  aliases: FoundAlias[];
  round: RoundResult;
}

/** What happens from the closing of the gate to the switch, and what it has come to so far. */
export class HeldSwitch {
  result?: HeldRoundResult;
  mayHaveBlocked = false;
  /** What is left to do for aliases that somebody redefined while the switch was on its way. */
  corrections: AliasAction[] = [];
  readonly #request: RequestOf<"waitAndSwitch">;
  readonly #follower: Follower;
  readonly #before: BeforeHold;
  readonly #ended = new AbortController();
  #views: CountedView[] = [];
  #lastRound?: HeldRound;
  #movedAt?: number;

  constructor(request: RequestOf<"waitAndSwitch">, follower: Follower, before: BeforeHold) {
    this.#request = request;
    this.#follower = follower;
    this.#before = before;
  }

  /** How long ago writers began to wait. */
  get secondsSoFar(): number {
    return this.#movedAt === undefined ? 0 : (performance.now() - this.#movedAt) / 1000;
  }

  get memory(): HoldMemory {
    return {
      expectedWrites: this.#lastRound?.expectedWrites ?? this.#before.round.position.writes,
      views: this.#views,
    };
  }

  closeViews(): void {
    this.#ended.abort();
  }

  /** Fails unless it has switched. Whatever it has begun then, `endHold` takes back. */
  async run(session: Session, endsAt: number): Promise<void> {
    const started = performance.now();
    const givenUp = new AbortController();
    const inTime = session.until(givenUp.signal);
    const giveUpIn = (ms: number): NodeJS.Timeout => setTimeout(givenUp.abort.bind(givenUp), ms);
    let timer = giveUpIn(LEAST_SHARE * (endsAt - started));
    try {
      const changeMs = await this.#closeGate(inTime);
      clearTimeout(timer);
      const leftMs = endsAt - performance.now();
      timer = giveUpIn(Math.max(LEAST_SHARE * leftMs, 0.95 * leftMs - CHANGES_TO_MOVE_BACK * changeMs));
      await this.#holdAndSwitch(inTime);
    } catch (error) {
      throw givenUp.signal.aborted ? new OperationError("Busy", OUT_OF_TIME) : error;
    } finally {
      clearTimeout(timer);
      // This stops the parts of the work that have not failed.
      givenUp.abort();
    }
  }

  /** No writer waits yet. It gives how long the change of the cluster state took. */
  async #closeGate(inTime: Session): Promise<number> {
    const { target, ticket } = this.#request;
    await Promise.all([
      changeAliases(inTime, [{ add: { index: target.name, alias: ticket, is_hidden: true } }]),
      this.#viewTarget(inTime),
    ]);
    const started = performance.now();
    await putSettings(inTime, target.name, this.#gateSettings);
    return performance.now() - started;
  }

  get #gateSettings(): ReturnType<typeof closedGate> {
    return closedGate(Number(this.#before.target.settings[REPLICAS]) + this.#request.heldReplicas);
  }

  /** Should the hold be given up, these views show what clients have deleted from the target. */
  async #viewTarget(inTime: Session): Promise<void> {
    const { target, round } = this.#before;
    const { engine, targetSeqNos } = round.position;
    const views = new OpenViews(inTime.until(this.#ended.signal));
    this.#views = await aFewAtOnce(shardsOf(target), async ({ shard, primaryNode: node }) => {
      const view = await views.open(inTime, engine, { index: target.name, shard, node });
      return countView(inTime, view, targetSeqNos[shard] ?? -1);
    });
  }

  async #holdAndSwitch(inTime: Session): Promise<void> {
    const request = this.#request;
    const { source } = request;
    const { round, aliases } = this.#before;

    const move = await moveToGate(inTime, request, aliases);
    this.#movedAt = performance.now();
    await correctAliases(inTime, await sendMove(inTime, move));
    // A block would refuse the writes that are still on their way to the source.
    const moved = move.found.map(({ alias }) => alias);
    await drainEarlierWrites(inTime, source.name, moved);
    this.mayHaveBlocked = true;
    await putSettings(inTime, source.name, { [WRITE_BLOCK]: "true" });
    await drainWrites(inTime, source.name);

    const following = { ...request, settings: { ...request.settings, ...this.#gateSettings } };
    this.#lastRound = new HeldRound(this.#follower.handOver(following, round.position, inTime.signal));
    const result = await this.#lastRound.run(request.hold, round, aliases);
    this.result = result;

    // Others may change an alias meanwhile, and one more try costs less than moving back.
    const owed = await this.#switch(inTime, result).catch(ignoring("Conflict"));
    this.corrections = owed ?? (await this.#switch(inTime, result));
  }

  async #switch(inTime: Session, { maxSeqNos }: HeldRoundResult): Promise<AliasAction[]> {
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
    if (!areCompared(request, waiting, this.#before.round.position))
      throw new OperationError("Conflict", "the aliases had just changed");

    const first = [
      { remove: { index: target.name, alias: ticket, must_exist: true } },
      ...withoutDisguises(held, target.name),
    ];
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
