import { expect, it } from "vitest";
import { fileOf, request, useTerminal } from "../../cli/terminal.ts";
import { testCluster } from "../../fixtures/cluster.ts";

const terminal = useTerminal();

// The test Elasticsearch lacks the module, so the proxy gives the documented reply.
it.runIf(testCluster().engine.startsWith("elasticsearch"))(
  "gathers on no node that is marked for shutdown",
  async () => {
    const it = terminal();
    const index = await it.index("logs", { settings: { "index.routing.allocation.include._name": "node-1,node-2" } });
    const { nodes } = await it.engine.get("/_nodes/node-1,node-2/process");
    const plan = async (exit, ...marked) => {
      const shutdowns = Object.entries(nodes).filter(([, { name }]) => marked.includes(name));
      const reply = { nodes: shutdowns.map(([node_id]) => ({ node_id, type: "REMOVE", status: "IN_PROGRESS" })) };
      it.proxy.rule = (exchange) =>
        exchange.path === "/_nodes/shutdown" ? exchange.answer(200, reply) : exchange.pass();
      const file = fileOf(request("it", { index, node: { names: ["node-1", "node-2"] } }));
      return (await it.exits(exit, ["plan", "-f", file, "-o", "json"])).items[0].status;
    };
    expect((await plan(0, "node-1")).plan.node).toBe("node-2");
    expect((await plan(0, "node-2")).plan.node).toBe("node-1");
    expect((await plan(1, "node-1", "node-2")).conditions[0].message).toContain("marked for shutdown (remove)");
  },
);
