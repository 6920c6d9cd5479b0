import { SHORTEST_QUIET_MS } from "../../core/policy/rules/shards/quiet.ts";
import type { EngineClient } from "./engine-client.ts";
import { waitFor } from "./wait.ts";

/** Makes indices look as old ones do: flushed, and with a translog that has been empty for a while. */
export async function putToRest(engine: EngineClient, pattern: string) {
  await engine.post(`/${pattern}/_flush`);
  await waitFor(`${pattern} to be at rest`, async () => {
    const { indices } = await engine.get(`/${pattern}/_stats/translog?level=shards`);
    const copies = Object.values<{ shards: object }>(indices).flatMap(({ shards }) => Object.values(shards).flat());
    return copies.every(({ translog }) => translog.earliest_last_modified_age > SHORTEST_QUIET_MS);
  });
}
