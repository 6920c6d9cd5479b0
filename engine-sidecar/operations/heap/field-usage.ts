import { z } from "zod";
import { OperationError } from "../../contract/errors.ts";
import type { FieldUsage } from "../../contract/heap.ts";
import { ignoring } from "../../engine/failures.ts";
import type { Handler } from "../../engine/handler.ts";
import { path } from "../../engine/paths.ts";
import type { Session } from "../../engine/session.ts";

const field = z.object({
  type: z.string().default("object"),
  get properties() {
    return z.record(z.string(), field).optional();
  },
  get fields() {
    return z.record(z.string(), field).optional();
  },
});
const mappings = z.record(z.string(), z.object({ mappings: field }));

const copyUsage = z.object({
  tracking_started_at_millis: z.number(),
  stats: z.object({ fields: z.record(z.string(), z.object({ any: z.number() })) }),
});
const usage = z
  .object({ _shards: z.object({ total: z.number(), successful: z.number() }) })
  .catchall(z.object({ shards: z.array(copyUsage) }));

function leavesOf(parent: z.infer<typeof field>, prefix = ""): FieldUsage["mapped"] {
  return Object.entries({ ...parent.properties, ...parent.fields }).flatMap(([key, child]) => {
    const name = `${prefix}${key}`;
    const isLeaf = !child.properties && child.type !== "object" && child.type !== "nested";
    return [...(isLeaf ? [{ name, type: child.type }] : []), ...leavesOf(child, `${name}.`)];
  });
}

async function usageOf(session: Session, index: string): Promise<FieldUsage | undefined> {
  const reply = await session.send({ path: path`/${index}/_field_usage_stats`, reply: usage });
  const copies = Object.hasOwn(reply, index) ? (reply[index]?.shards ?? []) : [];
  // A copy that is silent may be the one that served the query.
  if (copies.length === 0 || reply._shards.successful < reply._shards.total) return undefined;
  const mapping = (await session.send({ path: path`/${index}/_mapping`, reply: mappings }))[index]?.mappings;
  const touched = copies.flatMap(({ stats }) => Object.entries(stats.fields)).filter(([, { any }]) => any > 0);
  return {
    index,
    mapped: mapping ? leavesOf(mapping) : [],
    touched: [...new Set(touched.map(([name]) => name))],
    since: Math.max(...copies.map((copy) => copy.tracking_started_at_millis)),
  };
}

export const readFieldUsage: Handler<"readFieldUsage"> = async (session, { names }) => {
  const { engine } = await session.detect();
  if (engine === "OpenSearch") throw new OperationError("Unsupported", "OpenSearch does not report field usage");
  const found: FieldUsage[] = [];
  for (const name of names) {
    const one = await usageOf(session, name).catch(ignoring("index_not_found_exception", "index_closed_exception"));
    if (one) found.push(one);
  }
  return found;
};
