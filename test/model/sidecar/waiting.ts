import { disguised, sortOutHeld, takesWrites } from "../../../definition/held-aliases.ts";
import { closedGate, GATE_KEYS, isGateClosed } from "../../../definition/target/closed-gate.ts";
import { isTicket } from "../../../engine-sidecar/contract/online.ts";
import { aliasBehindStandIn } from "../../../engine-sidecar/contract/waiting.ts";
import { failureOf, replaceSource } from "./online.ts";
import { runRound } from "./rounds.ts";
import type { Handlers, Session } from "./session.ts";
import { moveAliases } from "./switching.ts";

// Every write waits at the model's gate, so it has none to give back to the source.

const BLOCK = "index.blocks.write";
const HOLDING_MS = 30;

const addition = ({ index, alias, properties }) => ({ add: { ...properties, index, alias } });
const removal = ({ index, alias }) => ({ remove: { index, alias, must_exist: true } });
const namesOf = ({ attempt }: Session, { source, target }) => ({
  source: source.name,
  target: target.name,
  tag: attempt!.tag,
});

function aliasesOn(session: Session, ref, { marker, tombstone }) {
  return session
    .aliasesOf(session.expect(ref))
    .filter(([alias]) => alias !== marker && alias !== tombstone && !isTicket(alias, marker))
    .map(([alias, properties]) => ({ index: ref.name, alias, properties }));
}

function moveToGate(session: Session, request): void {
  const holders = ({ alias }) => session.cluster.withAlias(alias).length;
  const writers = aliasesOn(session, request.source, request).filter((found) => takesWrites(found, holders(found)));
  const held = writers.flatMap((found) => disguised(found, holders(found), namesOf(session, request)));
  session.changeAliases([...writers.map(removal), ...held.map(addition)]);
}

/** Gives the source its aliases, and leaves the stand-ins on `keeper`. Says whether there was any to give. */
function moveToSource(session: Session, request, keeper: string): boolean {
  const { source, target } = request;
  const found = [source, target].flatMap((ref) => aliasesOn(session, ref, request));
  const { real, doubles, standIns } = sortOutHeld(found, namesOf(session, request));
  const moving = real.filter(({ index }) => index === target.name);
  if (moving.length === 0) return false;
  session.changeAliases([
    ...[...doubles, ...standIns, ...moving].map(removal),
    ...standIns.map(({ alias }) => addition({ index: keeper, alias, properties: { is_hidden: true } })),
    ...moving.map((entry) => addition({ ...entry, index: source.name })),
  ]);
  return true;
}

function moveBack(session: Session, request) {
  const { marker, tombstone, hold, sourceBlock } = request;
  const [source, target] = [request.source, request.target].map((ref) => session.expect(ref));
  if (!(marker in target.aliases || tombstone in target.aliases)) return { result: "Late" } as const;
  const tickets = Object.keys(target.aliases).filter((alias) => isTicket(alias, marker));
  if (tickets.length > 0) session.changeAliases(tickets.map((alias) => removal({ index: target.name, alias })));
  const wasHolding = moveToSource(session, request, source.name);
  if (source.isOn(BLOCK) && (isGateClosed(target) || target.isOn(BLOCK)))
    session.putSettings(source, { [BLOCK]: sourceBlock ?? null });
  const open = Object.fromEntries(GATE_KEYS.map((key) => [key, hold.targetSettings[key] ?? null]));
  if (isGateClosed(target)) session.putSettings(target, { ...open, [BLOCK]: "true" });
  return { result: wasHolding ? "MovedBack" : "Idle" } as const;
}

function holdAndSwitch(session: Session, request) {
  const { cluster, state } = session;
  const { marker, ticket, moves, replace, pauseId } = request;
  const [source, target] = [request.source, request.target].map((ref) => session.expect(ref));
  const gate = closedGate(Number(target.settings["index.number_of_replicas"]));
  const startedAt = cluster.clock.now();
  const elapsedMs = () => cluster.clock.now() - startedAt;
  moveToGate(session, request);
  session.putSettings(source, { [BLOCK]: "true" });
  cluster.clock.advance(HOLDING_MS);
  state.duringPause?.("last");

  if (elapsedMs() > request.maxPauseMs) {
    state.rounds.delete(target.uuid);
    moveBack(session, request);
    state.pauses.set(pauseId, request.maxPauseMs / 1000);
    return { seconds: request.maxPauseMs / 1000, missed: "it would have taken longer than maxPause" };
  }
  const { compared } = runRound(session, { ...request, settings: { ...request.settings, ...gate } });
  moveToSource(session, request, target.name);
  moveAliases(session, [source], { ...moves, target, marker });
  session.changeAliases([removal({ index: target.name, alias: ticket })]);
  state.beforeGateOpens?.();
  session.putSettings(target, request.finalSettings);
  state.rounds.delete(target.uuid);
  if (replace) failureOf(() => replaceSource(session, source, target, replace));
  state.pauses.set(pauseId, elapsedMs() / 1000);
  return { seconds: elapsedMs() / 1000, switched: switchedFigures(source, target, compared) };
}

function switchedFigures(source, target, compared: number) {
  return { maxSeqNos: source.maxSeqNos, documents: target.documents.length, compared, targetSeqNos: target.maxSeqNos };
}

export const WAITING: Handlers = {
  closeGate(session, { ticket, moves, heldReplicas, ...request }) {
    const target = session.expect(request.target);
    if (!moves.fromSource || !session.state.rounds.has(target.uuid)) return {};
    session.changeAliases([{ add: { index: target.name, alias: ticket, is_hidden: true } }]);
    session.putSettings(target, closedGate(Number(target.settings["index.number_of_replicas"]) + heldReplicas));
    return {};
  },

  waitAndSwitch(session, request) {
    const { moves, marker } = request;
    if (!session.state.rounds.has(request.target.uuid))
      return { seconds: 0, missed: "another sidecar had run the last round" };
    if (moves.fromSource) return holdAndSwitch(session, request);
    const [source, target] = [request.source, request.target].map((ref) => session.expect(ref));
    session.putSettings(target, request.finalSettings);
    moveAliases(session, [], { ...moves, target, marker });
    return { seconds: 0, switched: switchedFigures(source, target, 0) };
  },

  openGate(session, { target, settings }) {
    if (isGateClosed(session.expect(target))) session.putSettings(target, settings);
    return {};
  },

  moveBack,

  returnDeletions: () => ({ finished: true }),

  dropStandIns(session, { index }) {
    const { aliases } = session.expect(index);
    const standIns = Object.keys(aliases).filter((alias) => aliasBehindStandIn(alias, session.attempt!.tag));
    if (standIns.length > 0) session.changeAliases(standIns.map((alias) => removal({ index: index.name, alias })));
    return {};
  },
};
