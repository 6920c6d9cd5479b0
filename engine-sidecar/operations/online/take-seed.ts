import { isPermanent } from "../../contract/errors.ts";
import { aliasesAtCreation } from "../../engine/aliases.ts";
import { EngineFailure } from "../../engine/failures.ts";
import type { Handler } from "../../engine/handler.ts";
import { expectIndices } from "../../engine/index-metadata.ts";
import { path } from "../../engine/paths.ts";
import type { Session } from "../../engine/session.ts";
import { rememberPause } from "./pause-history.ts";
import { whilePaused } from "./pause.ts";

/** The engine needs the block only while it accepts the clone. The clone's shards link the source's files later. */
export const takeSeed: Handler<"takeSeed"> = async (session, request) => {
  const { seed, marker, settings, reserves, sourceSettings } = request;
  const endsAt = performance.now() + request.maxPauseMs;
  const [source] = await expectIndices(session, [request.source]);
  const aliases = aliasesAtCreation(session, seed, marker);
  if (reserves) aliases[reserves] = { is_hidden: true };

  const clone = (inTime: Session): Promise<void> =>
    inTime.change({
      method: "POST",
      path: path`/${source.name}/_clone/${seed}`,
      query: { wait_for_active_shards: 0 },
      body: { settings, aliases },
    });
  const maxPauseMs = endsAt - performance.now();
  const { seconds, missed } = await whilePaused(session, { source, sourceSettings, maxPauseMs, work: clone });
  rememberPause(session.host, request.pauseId, seconds);

  // If the reserved name is taken, the caller's next look shows by whose index.
  const isNameTaken = missed instanceof EngineFailure && missed.type === "invalid_alias_name_exception";
  if (missed && isPermanent(missed.code) && !isNameTaken) throw missed;
  return { seconds, missed: missed?.message };
};
