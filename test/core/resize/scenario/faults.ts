import fc from "fast-check";
import { expect } from "vitest";
import { changesEngine } from "../../../../tools/stack/fault-proxy.ts";
import { commitSeed } from "../../../fixtures/commit-seed.ts";

// `npm run test:faults` strikes every changing call with every fault, and `SHARDWRIGHT_FAULTS=kills` only kills.
// The other commands strike a seeded few.
export const EVERY_FAULT = ["all", "kills"].includes(process.env.SHARDWRIGHT_FAULTS);
export const SEED = commitSeed("The slice of faults");

const FAULTS = {
  async "a kill before it"(operator, exchange) {
    expect(operator.controller.running(), "the kill strikes a live controller").toBe(true);
    await operator.controller.stop();
    exchange.drop();
    await operator.restartController();
  },
  async "a kill after it"(operator, exchange) {
    await (await exchange.forward()).toArray();
    await FAULTS["a kill before it"](operator, exchange);
  },
  async "a lost reply"(_, exchange) {
    await (await exchange.forward()).toArray();
    exchange.drop();
  },
};

/** What a changing call does, without what differs from run to run. `undefined` for any other request. */
export function signature({ method, path, body }, prefix, lastStep) {
  if (!`${path} ${body}`.includes(prefix) || path.includes("/events")) return undefined;
  // The status of the SearchCluster can name the index too, and is written whenever its interval has passed.
  if (path.includes("/searchclusters/")) return undefined;
  if (path.endsWith("/status")) {
    const { phase, step, sources = [] } = JSON.parse(body).status;
    return `store ${phase} ${step} ${sources.flatMap((source) => source.originalSettings ?? []).map(({ key }) => key)}`;
  }
  if (path.startsWith("/apis/"))
    return method === "PATCH" ? `set finalizers ${JSON.parse(body).metadata.finalizers}` : undefined;
  // Whether there is anything to flush depends on the writer's timing.
  if (!changesEngine({ method, path }) || path.endsWith("/_flush")) return undefined;
  if (path.endsWith("/_bulk")) return `bulk ${Object.keys(JSON.parse(body.split("\n")[0]))}`;
  // Both pauses of an online request set the same block.
  const pause =
    /^\{"index.blocks.write":/.test(body) && /^(TakeSeed|PauseAndSwitch)$/.test(lastStep) ? ` at ${lastStep}` : "";
  return `${method} ${path} ${body}${pause}`
    .replaceAll(prefix, "")
    .replace(/_id":"[\w-]+|-[0-9a-f]{8,16}\b|\d{13}|-p\d+|(?<=-attempt)-\d+/g, "");
}

/** Has each call in `plan` meet its fault, once. `meddle` may change any call first. */
export function striking(operator, prefix, plan: Map<string, string>, meddle = (exchange): unknown => exchange) {
  const pending = new Map(plan);
  const strikes = [];
  const calls = new Set<string>();
  let lastStep;
  operator.engineProxy.rule = operator.apiProxy.rule = async (exchange) => {
    // A new controller can be quicker than its restart is noted, and the next kill would then miss it.
    for (let over = 0; over < strikes.length; over++) await strikes[over];
    const call = signature(exchange, prefix, lastStep);
    if (call?.startsWith("store")) lastStep = call.split(" ")[2];
    if (call) calls.add(call);
    const fault = pending.get(call);
    pending.delete(call);
    meddle(exchange);
    return fault ? strikes.push(FAULTS[fault](operator, exchange)) : exchange.pass();
  };
  return {
    /** Gives every changing call that was made. `isUncertain` tells those that a run need not make. */
    async ended(isUncertain = (call): boolean => !call) {
      await Promise.all(strikes);
      expect(
        [...pending.keys()].filter((call) => !isUncertain(call)),
        "every planned fault struck",
      ).toEqual([]);
      return [...calls].sort();
    },
  };
}

export function plansFor(calls: string[], seed: number, slice = 7) {
  const kinds = Object.keys(FAULTS).filter(
    (fault) => process.env.SHARDWRIGHT_FAULTS === "all" || fault.includes("kill"),
  );
  if (EVERY_FAULT) return kinds.map((fault) => new Map(calls.map((call) => [call, fault])));
  const strike = fc.tuple(fc.constantFrom(...calls), fc.constantFrom(...Object.keys(FAULTS)));
  const strikes = fc.uniqueArray(strike, { minLength: slice, maxLength: slice, selector: ([call]) => call });
  return fc.sample(fc.noBias(strikes), { seed, numRuns: 1 }).map((plan) => new Map(plan));
}
