import { OperationError, type ErrorCode } from "../../../engine-sidecar/contract/errors.ts";
import { Killed, type Exchange, type Rule } from "./controller.ts";
import { StaleWrite } from "./request-store.ts";

export const noAnswer = () => new OperationError("Unreachable", "No answer from the engine");

const failureOf = (exchange: Exchange) => (exchange.status ? new StaleWrite() : noAnswer());

/** What can befall any exchange. None of it may keep a request from succeeding. */
export const FAULTS: Record<string, Rule> = {
  async "a kill before it"() {
    throw new Killed();
  },
  async "a kill after it"(_, next) {
    await next().catch(ignoringRefusal);
    throw new Killed();
  },
  async "a lost request"(exchange) {
    throw failureOf(exchange);
  },
  async "a lost reply"(exchange, next) {
    await next().catch(ignoringRefusal);
    throw failureOf(exchange);
  },
};

/** For an exchange whose answer nobody gets. A failed assertion still ends the test. */
export function ignoringRefusal(error: unknown) {
  if (!(error instanceof OperationError || error instanceof StaleWrite)) throw error;
}

/** Fails every call that matches. */
export function refuse(matches: (exchange: Exchange) => unknown, code: ErrorCode, message: string): Rule {
  return (exchange, next) =>
    exchange.operation && matches(exchange) ? Promise.reject(new OperationError(code, message)) : next();
}

/** Applies `rule` to the first exchange that matches, and to no other. */
export function once(matches: (exchange: Exchange) => unknown, rule: Rule): Rule & { hasStruck: boolean } {
  const striking = (exchange, next) => {
    if (striking.hasStruck || !matches(exchange)) return next();
    striking.hasStruck = true;
    return rule(exchange, next);
  };
  striking.hasStruck = false;
  return striking;
}

/** Matches the exchange with this number among those that can change something, counted from 0. */
export function changeNumber(number: number) {
  let seen = 0;
  return (exchange: Exchange) => exchange.changes && seen++ === number;
}

/** What an exchange does, without what differs when it is repeated. */
export function describeExchange({ request, operation, body, status }: Exchange): string {
  if (status) {
    const remembered = status.sources?.flatMap((source) => source.originalSettings ?? []).map(({ key }) => key);
    return `store ${status.phase} ${status.step} ${remembered ?? ""}`;
  }
  const subject = body.index?.name ?? "";
  return `${operation} at ${request.status?.step} ${subject} ${Object.keys(body.settings ?? {})}`;
}

/** Has each different change meet `fault` the first time that it is tried. */
export function strikeEachChange(fault: Rule): Rule & { struck: Set<string> } {
  const struck = new Set<string>();
  function strike(exchange, next) {
    if (!exchange.changes || struck.has(describeExchange(exchange))) return next();
    struck.add(describeExchange(exchange));
    return fault(exchange, next);
  }
  return Object.assign(strike, { struck });
}
