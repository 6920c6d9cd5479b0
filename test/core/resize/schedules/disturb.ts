import { aliasActionsOf, isDeletion, isSwitch } from "../scenario/calls.ts";
import { signature } from "../scenario/faults.ts";
import { drawDisturbance } from "./draw.ts";

/** Beyond so many in one schedule, the ever longer rests between pauses would only make it slow. */
const MOST_SPOILED_PAUSES = 3;

/** Has something drawn happen at the first of each changing call. */
export function disturb({ operator, resize, seed, sidecars, neighbours, killNode, isOnline }) {
  const log: string[] = [];
  const delayed: string[] = [];
  const seen = new Set<string>();
  /** What is held back or frozen, each with the count of calls at which it goes on. */
  const pending: { at: number; goOn: () => Promise<unknown> }[] = [];
  const goneOn: Promise<unknown>[] = [];
  const spoiledPauses = new Set<string>();
  let calls = 0;
  let isOver = false;
  let kill;
  let stored = {};
  let isOnlySidecarToKnow = false;
  let mayOweCorrection = false;
  const movesView = (exchange) =>
    exchange.path === "/_aliases" &&
    aliasActionsOf(exchange).some(({ add, remove }) => (add ?? remove)?.alias === `${resize.prefix}view`);

  operator.apiProxy.rule = (exchange) => {
    if (exchange.path.endsWith(`/${resize.prefix}/status`)) {
      // As if each missed pause had ended long ago, which spares the test the rests between them.
      if (exchange.body.includes('"missedPause"'))
        exchange.body = exchange.body.replace(/"unblockTime":"\d{4}/, '"unblockTime":"2020');
      isOnlySidecarToKnow = false;
      stored = JSON.parse(exchange.body).status;
    }
    return exchange.pass();
  };

  const DISTURBANCES = {
    nothing: (exchange) => exchange.pass(),
    hold(exchange, { later, leavesWaiting }, isInPause) {
      // Outside a pause its sender would wait a minute, so the connection is cut as a load balancer would.
      if (!isInPause || !leavesWaiting) exchange.drop();
      pending.push({ at: calls + later, goOn: () => exchange.pass().catch(() => undefined) });
    },
    async freeze(exchange, { later, landsFirst }, isInPause) {
      const { sender } = exchange;
      if (sidecars.filter(({ isFrozen }) => !isFrozen).length < 2) return exchange.pass();
      sender.freeze({ cutOff: !isInPause });
      if (landsFirst) await exchange.pass();
      async function goOn() {
        if (!landsFirst) await exchange.pass().catch(() => undefined);
        await sender.wake();
      }
      pending.push({ at: calls + later, goOn });
    },
    async kill(exchange) {
      if (killNode && !kill) {
        kill = { step: stored.step };
        await killNode();
      }
      await exchange.pass();
    },
    async neighbour(exchange, { act, byName }) {
      await neighbours.act(act, byName);
      await exchange.pass();
    },
  };

  function letGo(isDue) {
    for (const due of pending.filter(isDue)) {
      pending.splice(pending.indexOf(due), 1);
      goneOn.push(due.goOn());
    }
  }

  operator.engineProxy.rule = (exchange) => {
    const does = isOver ? undefined : signature(exchange, resize.prefix, stored.step);
    if (!does) return exchange.pass();
    // The rounds that keep a waiting target up to date get draws of their own.
    const call = stored.step === "AwaitApproval" ? `${does} while it waits` : does;
    calls++;
    letGo(({ at }) => at <= calls);
    const isInPause = isOnline && stored.blockTime !== undefined && stored.unblockTime === undefined;
    const drawn = seen.has(call) ? { kind: "nothing" } : drawDisturbance(seed, call);
    seen.add(call);
    // Only this sidecar knows of a change that came during its switch or deletion, which is a limit that the manual states.
    if (isOnlySidecarToKnow && (drawn.kind === "freeze" || (drawn.leavesWaiting && isInPause))) return exchange.pass();
    if (drawn.kind === "neighbour" && (isSwitch(exchange) || isDeletion(exchange))) isOnlySidecarToKnow = true;
    // The same limit holds for an alias that is redefined on its way into a hold or out of it, until the correction is sent.
    const mustNotFreeze = mayOweCorrection;
    if (exchange.path === "/_aliases") mayOweCorrection = drawn.act === "filter an alias" && movesView(exchange);
    if (mustNotFreeze && drawn.kind === "freeze") return exchange.pass();
    if (isInPause && ["hold", "freeze", "kill"].includes(drawn.kind)) {
      // maxPause is promised only while some sidecar gets through to the engine.
      if (spoiledPauses.has(stored.blockTime) || spoiledPauses.size >= MOST_SPOILED_PAUSES) return exchange.pass();
      spoiledPauses.add(stored.blockTime);
    }
    if (drawn.kind !== "nothing")
      log.push(`${calls} at ${stored.step}: ${JSON.stringify(drawn)} ${call.slice(0, 200)}`);
    if (["hold", "freeze"].includes(drawn.kind)) delayed.push(call);
    return DISTURBANCES[drawn.kind](exchange, drawn, isInPause);
  };

  return {
    log,
    delayed,
    /** The step at which the node was killed, if it was. */
    killedAt: () => kill?.step,
    /** Lets all that is left go on, and waits until it has had its effect. */
    async end() {
      isOver = true;
      letGo(() => true);
      await Promise.all(goneOn);
    },
  };
}
