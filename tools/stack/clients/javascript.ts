import { Client } from "@opensearch-project/opensearch";
import type { StartClient } from "./client.ts";

/** The bulk helper of `@opensearch-project/opensearch`. */
export const startJavaScriptHelper: StartClient = async ({ url, credentials }, name) => {
  const client = new Client({ node: url, auth: credentials });
  let failures = 0;
  return {
    async send(messages) {
      const { failed } = await client.helpers.bulk({
        datasource: messages.map((message) => ({ message })),
        onDocument: () => ({ index: { _index: name } }),
      });
      failures += failed;
    },
    reportedFailures: () => failures,
    stop: async () => client.close(),
  };
};
