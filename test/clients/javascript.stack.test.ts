import { it } from "vitest";
import { startJavaScriptHelper } from "../../tools/stack/clients/javascript.ts";
import { useOperator } from "../fixtures/operator.ts";
import { expectNothingRefusedOrLost, resizeUnderClients } from "./resize-under-clients.ts";

const operator = useOperator();

// `npm run test:clients` runs the other clients, methods and engines.
it("keeps every event of the JavaScript bulk helper through a shrink at which writes wait", async () => {
  const clients = { "the JavaScript helper": startJavaScriptHelper };
  expectNothingRefusedOrLost(
    await resizeUnderClients(operator, clients, { method: "Shrink", shards: 1, writes: "Wait" }),
  );
});
