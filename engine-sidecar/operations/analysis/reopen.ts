import { setTimeout as delay } from "node:timers/promises";
import { z } from "zod";
import { shardLimitOf } from "../../../definition/shard-limit.ts";
import { MARKER_INFIX, reopenMarker } from "../../contract/analysis-rewrite.ts";
import { isPermanent, OperationError, returningFailure } from "../../contract/errors.ts";
import type { SettingsPatch } from "../../contract/indices.ts";
import type { IndexRef } from "../../contract/names.ts";
import type { RequestOf } from "../../contract/operations.ts";
import { changeAliases } from "../../engine/aliases.ts";
import type { Handler } from "../../engine/handler.ts";
import { expectIndices, type IndexMetadata } from "../../engine/index-metadata.ts";
import { streamsOf } from "../../engine/name-resolution.ts";
import { path } from "../../engine/paths.ts";
import { detached, type Host, type Session } from "../../engine/session.ts";
import { simulate } from "../../engine/simulation.ts";
import { inspectAllocation } from "../cluster.ts";
import { prefixRefusal, tryAnalyzers } from "./acceptance.ts";
import { applyMappingEdit, expectBasis } from "./outline.ts";
import { analysisWithBounds, withoutNulls } from "./settings.ts";

type Rewrite = RequestOf<"rewriteAnalysis">;

const OPEN_ATTEMPTS = 4;

/** Runs `work` alone, so that one index at a time is closed, and none is opened under a rewrite. */
async function runExclusively(host: Host, index: IndexRef, work: () => Promise<void>): Promise<void> {
  if (host.reopening !== undefined) throw new OperationError("Busy", `${host.reopening} is being reopened`);
  host.reopening = index.name;
  try {
    await work();
  } finally {
    host.reopening = undefined;
  }
}

async function open(host: Host, index: IndexRef): Promise<void> {
  const request = {
    method: "POST",
    path: path`/${index.name}/_open`,
    query: { wait_for_active_shards: 1, timeout: "30s" },
    reply: z.object({ acknowledged: z.boolean(), shards_acknowledged: z.boolean() }),
  } as const;
  for (let attempt = 1; ; attempt++) {
    const reply = await detached(host).send(request).catch(returningFailure);
    if (!(reply instanceof OperationError)) {
      if (reply.acknowledged && reply.shards_acknowledged) return;
      throw new OperationError("Busy", `The shards of ${index.name} have not started since it was opened`);
    }
    if (attempt === OPEN_ATTEMPTS || isPermanent(reply.code)) throw reply;
    await delay(100 * 2 ** attempt);
  }
}

function unmark(host: Host, index: IndexRef): Promise<void> {
  return changeAliases(detached(host), [{ remove: { index: index.name, alias: reopenMarker(index) } }]);
}

async function close(session: Session, { name }: IndexRef): Promise<void> {
  const { indices } = await session.send({
    method: "POST",
    path: path`/${name}/_close`,
    query: { wait_for_active_shards: 0 },
    reply: z.object({ indices: z.record(z.string(), z.object({ closed: z.boolean() })).default({}) }),
  });
  if (!indices[name]?.closed) throw new OperationError("Busy", `The engine did not close ${name}`);
}

/** After each step the index can be opened: what the mapping names is defined first and removed last. */
async function update(session: Session, index: IndexMetadata, { settings, mapping }: Rewrite): Promise<void> {
  const put = async (entries: [string, SettingsPatch[string]][]): Promise<void> => {
    if (entries.length > 0)
      await session.change({ method: "PUT", path: path`/${index.name}/_settings`, body: Object.fromEntries(entries) });
  };
  const additions = Object.entries(withoutNulls(settings));
  await put(additions);
  await applyMappingEdit(session, index, mapping);
  await put(Object.entries(settings).filter(([, value]) => value === null));
}

/** Another sidecar may have been at work, or an earlier rewrite may have left its index in trouble. */
async function expectNoMarker(session: Session): Promise<void> {
  const marked = await session.send({
    path: `/_cat/aliases/*${MARKER_INFIX}*`,
    query: { format: "json", h: "index", expand_wildcards: "all" },
    reply: z.array(z.object({ index: z.string() })),
  });
  if (marked[0]) throw new OperationError("Busy", `${marked[0].index} is still being reopened`);
}

/** Closed, its shards don't count against the limit, and new indices can take their room. So it needs that room twice. */
async function expectOpenable(session: Session, { name, settings, copies }: IndexMetadata): Promise<void> {
  const allocation = await inspectAllocation(session, {});
  const { limit, setting } = shardLimitOf(allocation);
  const enable = String(settings["index.routing.allocation.enable"] ?? allocation.rules.enable ?? "all");
  const refuse = (risk: string): OperationError =>
    new OperationError("Busy", `${name} is not closed, as it might not open again: ${risk}`);
  if (allocation.openShards + copies.length > limit)
    throw refuse(`${allocation.openShards} shards are open, and ${setting} allows ${limit}`);
  if (enable.toLowerCase() !== "all") throw refuse(`routing.allocation.enable is "${enable}"`);
}

/** Everything that could fail on the closed index is tried while it is open. */
async function rehearse(session: Session, index: IndexMetadata, { basis, settings }: Rewrite): Promise<void> {
  expectBasis(index, basis);
  if (!index.open) throw new OperationError("Conflict", `${index.name} is closed`);
  if (!index.copies.every(({ primary, state }) => state === "STARTED" || (!primary && state === "UNASSIGNED")))
    throw new OperationError("Busy", `A shard of ${index.name} is missing, moving or recovering`);
  if ((await streamsOf(session, [index.name])).length > 0)
    throw new OperationError("Rejected", `${index.name} backs a data stream, which is never closed`);
  await expectNoMarker(session);
  await expectOpenable(session, index);

  const rewritten = analysisWithBounds({ ...index.settings, ...settings });
  await tryAnalyzers(session, rewritten);
  await simulate(session, { template: { settings: rewritten } }).catch(
    prefixRefusal("The engine refuses the analysis"),
  );
  await session
    .change({ method: "PUT", path: path`/${index.name}/_mapping`, body: { properties: {} } })
    .catch(prefixRefusal(`The mapping of ${index.name} takes no update`));
}

export const rewriteAnalysis: Handler<"rewriteAnalysis"> = async (session, rewrite) => {
  const { host } = session;
  await runExclusively(host, rewrite.index, async () => {
    const [index] = await expectIndices(session, [rewrite.index]);
    await rehearse(session, index, rewrite);
    await changeAliases(session, [{ add: { index: index.name, alias: reopenMarker(index), is_hidden: true } }]);
    const outage = detached(host);
    try {
      await close(outage, index);
      // Documents may have added fields until the very close.
      const [closed] = await expectIndices(outage, [index]);
      await update(outage, closed, rewrite);
    } finally {
      await open(host, index);
    }
    // After a failure the marker stays for `finishReopen`: a close that got no answer may yet take effect.
    await unmark(host, index);
  });
  return {};
};

export const finishReopen: Handler<"finishReopen"> = async (session, { index }) => {
  await runExclusively(session.host, index, async () => {
    const [{ aliases }] = await expectIndices(session, [index]);
    if (!aliases.includes(reopenMarker(index))) return;
    await open(session.host, index);
    await unmark(session.host, index);
  });
  return {};
};
