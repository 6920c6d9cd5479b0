import { expect, it } from "vitest";
import { startJavaScriptHelper } from "../../tools/stack/clients/javascript.ts";
import { startPythonHelper } from "../../tools/stack/clients/python.ts";
import { rsyslogWith } from "../../tools/stack/clients/rsyslog.ts";
import { testCluster } from "../fixtures/cluster.ts";
import { useOperator } from "../fixtures/operator.ts";
import { expectNothingRefusedOrLost, resizeUnderClients } from "./resize-under-clients.ts";

const operator = useOperator();
const hasReindex = testCluster().engine.startsWith("opensearch");

const CLIENTS = {
  rsyslog: rsyslogWith({}),
  // By default it sends each event alone, but a busy server needs this.
  "rsyslog in bulk mode": rsyslogWith({ bulkmode: "on" }),
  "the Python helper": startPythonHelper,
  "the JavaScript helper": startJavaScriptHelper,
};

it.each([["Shrink", 1], ["Split", 4], ...(hasReindex ? [["Reindex", 3]] : [])])(
  "keeps every event of every client through a %s at which writes wait",
  async (method, shards) => {
    expectNothingRefusedOrLost(await resizeUnderClients(operator, CLIENTS, { method, shards, writes: "Wait" }));
  },
);

it("loses events of every client when writes are refused instead", async () => {
  const { outcomes } = await resizeUnderClients(operator, CLIENTS, { method: "Shrink", shards: 1, writes: "Refuse" });
  for (const { title, given, sent, refused, found, reportedFailures } of outcomes) {
    const lost = given.filter((event) => !found.includes(event));
    expect(lost, `${title} lost events`).not.toEqual([]);
    expect(lost, "which are those that were refused").toEqual(refused);
    expect(sent, `${title} sent none of them again`).toEqual(given);
    if (!title.startsWith("rsyslog")) expect(reportedFailures, `${title} said so`).toBe(lost.length);
  }
});
