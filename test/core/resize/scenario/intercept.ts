import type { Exchange } from "../../../../tools/stack/fault-proxy.ts";
import type { Operator } from "../../../fixtures/operator.ts";

/** Keeps the first call that matches from the engine. Resolves to it once it has come. */
export function withhold({ engineProxy }: Operator, matches): Promise<Exchange> {
  const earlier = engineProxy.rule;
  let isFound = false;
  return new Promise((resolve) => {
    engineProxy.rule = (exchange) => {
      if (isFound || !matches(exchange)) return earlier(exchange);
      isFound = true;
      resolve(exchange);
    };
  });
}

/** Runs `meddle` while the first call that matches is on its way to the engine. Resolves once that call has gone on. */
export async function whileOnItsWay(operator: Operator, matches, meddle: () => Promise<unknown>) {
  const exchange = await withhold(operator, matches);
  try {
    await meddle();
  } finally {
    await exchange.pass();
  }
}
