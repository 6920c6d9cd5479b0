import { randomUUID } from "node:crypto";
import { z } from "zod";
import { parseExact } from "../../definition/exact-json.ts";
import type { Json } from "../../definition/mapping-tree.ts";
import type { Session } from "./session.ts";

/** Over any priority in use, so that the simulated template collides with none. */
const SIMULATION_PRIORITY = 2 ** 49;

/** The engine makes up a new name for each simulation. In a status, that would be a change with every look. */
export const SIMULATED_NAME = / (for )?\[simulate_template_[^\]]*\]/g;

/** What the engine would give an index born of this composable template. It stores nothing. */
export async function simulate(session: Session, template: Json): Promise<Json> {
  const reply = await session.send({
    method: "POST",
    path: "/_index_template/_simulate",
    body: { ...template, index_patterns: [`shardwright-simulation-${randomUUID()}`], priority: SIMULATION_PRIORITY },
    reply: z.object({ template: z.record(z.string(), z.unknown()).default({}) }),
    parse: parseExact,
  });
  return reply.template;
}
