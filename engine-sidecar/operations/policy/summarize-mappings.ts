import { createHash } from "node:crypto";
import { z } from "zod";
import type { ReplyOf } from "../../contract/operations.ts";
import { isObject } from "../../contract/exact-json.ts";
import type { Handler } from "../../engine/handler.ts";
import { inBatches, path } from "../../engine/paths.ts";
import { growingObjects, pausedObjects } from "./dynamic-mapping.ts";
import { measureMapping } from "./measure-mapping.ts";

const index = z.object({
  settings: z.object({ "index.uuid": z.string() }),
  mappings: z.record(z.string(), z.custom<Record<string, unknown>>(isObject)).default({}),
});
const reply = z.object({ metadata: z.object({ indices: z.record(z.string(), index) }).optional() });

/** From the cluster state, which no block hides. The engine writes a mapping's keys in a fixed order. */
export const summarizeMappings: Handler<"summarizeMappings"> = async (session, { names }) => {
  const engine = await session.detect();
  const summaries: ReplyOf<"summarizeMappings"> = [];
  for (const batch of inBatches(names)) {
    const { metadata } = await session.send({
      path: path`/_cluster/state/metadata/${batch}`,
      query: { flat_settings: true, ignore_unavailable: true, filter_path: "metadata.indices" },
      reply,
    });
    for (const { settings, mappings } of Object.values(metadata?.indices ?? {})) {
      const [mapping = {}] = Object.values(mappings);
      const text = JSON.stringify(mapping);
      const digest = createHash("sha256").update(text).digest("hex").slice(0, 32);
      summaries.push({
        uuid: settings["index.uuid"],
        mapping: {
          digest,
          bytes: Buffer.byteLength(text),
          ...measureMapping(mapping, engine),
          grows: growingObjects(mapping).length > 0,
          paused: pausedObjects(mapping) !== undefined,
        },
      });
    }
  }
  return summaries;
};
