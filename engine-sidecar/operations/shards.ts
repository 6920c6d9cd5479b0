import { z } from "zod";
import { ignoring } from "../engine/failures.ts";
import type { Handler } from "../engine/handler.ts";
import { path } from "../engine/paths.ts";
import { LONG_POLL_SECONDS } from "../engine/session.ts";

export const waitForShards: Handler<"waitForShards"> = (session, { name }) =>
  session.send({
    path: path`/_cluster/health/${name}`,
    query: {
      wait_for_no_relocating_shards: true,
      wait_for_no_initializing_shards: true,
      timeout: `${LONG_POLL_SECONDS}s`,
    },
    accept: [408],
    reply: z.object({}),
  });

const deciders = z.array(z.object({ decision: z.string(), explanation: z.string() })).default([]);
const explanation = z.object({
  allocate_explanation: z.string().optional(),
  move_explanation: z.string().optional(),
  unassigned_info: z.object({ details: z.string().optional() }).optional(),
  node_allocation_decisions: z.array(z.object({ node_id: z.string(), node_name: z.string(), deciders })).default([]),
});

/** The engine's account of a failed recovery is a stack trace, whose last cause is the one that matters. */
function rootCause(details: string): string {
  const causes = details.split(/\nCaused by: |; nested: /);
  return (causes.at(-1) ?? details).split("\n")[0] ?? "";
}

export const explainShard: Handler<"explainShard"> = async (session, { name, shard, primary, node }) => {
  const request = {
    method: "POST",
    path: "/_cluster/allocation/explain",
    body: { index: name, shard, primary },
    reply: explanation,
  } as const;
  // The engine rejects the question if the copy has just begun to move.
  const reply = await session.send(request).catch(ignoring("Rejected"));
  const refusals = (reply?.node_allocation_decisions ?? [])
    .filter((decision) => node === undefined || decision.node_id === node)
    .flatMap(({ node_name, deciders }) =>
      deciders
        .filter(({ decision }) => decision !== "YES")
        .slice(0, 2)
        .map((decider) => `${node_name}: ${decider.explanation}`),
    );
  const details = reply?.unassigned_info?.details;
  const reasons = refusals.slice(0, 3);
  if (details) reasons.unshift(rootCause(details));
  const specific = reasons.map((reason) => reason.slice(0, 400)).join("; ");
  if (specific) return { explanation: specific };
  return { explanation: reply?.allocate_explanation ?? reply?.move_explanation ?? "the engine has yet to decide" };
};
