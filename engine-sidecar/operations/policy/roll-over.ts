import { z } from "zod";
import { OperationError } from "../../contract/errors.ts";
import type { Handler } from "../../engine/handler.ts";
import { expectIndices } from "../../engine/index-metadata.ts";
import { path } from "../../engine/paths.ts";
import { writeTargetsOf } from "./write-targets.ts";

export const rollOver: Handler<"rollOver"> = async (session, { index, target }) => {
  await expectIndices(session, [index]);
  if (!(await writeTargetsOf(session, index.name)).includes(target)) return {};
  const { rolled_over } = await session.send({
    method: "POST",
    path: path`/${target}/_rollover`,
    query: { wait_for_active_shards: 0 },
    // Should another rollover come just before this one, its new and empty index stays.
    body: { conditions: { max_docs: 1 } },
    reply: z.object({ rolled_over: z.boolean() }),
  });
  if (!rolled_over) throw new OperationError("Conflict", `The write index of ${target} shows no document yet`);
  return {};
};
