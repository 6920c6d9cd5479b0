import { setTimeout as delay } from "node:timers/promises";
import { z } from "zod";
import type { Log } from "../../platform/telemetry/log.ts";
import { backoffMs } from "../../platform/scheduling/backoff.ts";
import { ApiError, hasStatus, type KubernetesApi } from "./kubernetes-api.ts";

/** The server ends each watch after this long, so one that runs on has gone silent. */
const WATCH_SECONDS = 20;
const SILENCE_MS = (WATCH_SECONDS + 5) * 1000;
/** Everything is listed again this often, because even a healthy watch may have missed something. */
const RELIST_MS = 10 * 60_000;
const PAGE_SIZE = "500";

const page = z.object({
  metadata: z.object({ resourceVersion: z.string(), continue: z.string().optional() }),
  items: z.array(z.unknown()),
});
const watchEvent = z.object({ type: z.string(), object: z.unknown() });
const versioned = z.object({ metadata: z.object({ resourceVersion: z.string() }) });

export interface WatchListener {
  listed(objects: unknown[]): void;
  changed(object: unknown): void;
  deleted(object: unknown): void;
  /** The server showed that the watch is up to date. */
  heard(): void;
}

interface Watch {
  api: KubernetesApi;
  path: string;
  listener: WatchListener;
  log: Log;
  signal: AbortSignal;
}

/** Lists every object, page by page, and returns the version from which a watch goes on. */
async function list({ api, path, listener }: Watch): Promise<string> {
  const objects: unknown[] = [];
  let nextPage: string | undefined;
  let resourceVersion: string;
  do {
    const { metadata, items } = await api.send({ path, query: { limit: PAGE_SIZE, continue: nextPage } }, page);
    objects.push(...items);
    nextPage = metadata.continue;
    resourceVersion = metadata.resourceVersion;
  } while (nextPage);
  listener.listed(objects);
  return resourceVersion;
}

/** Follows one watch to its end, and returns the version from which the next goes on. */
async function follow({ api, path, listener, signal }: Watch, from: string): Promise<string> {
  let resourceVersion = from;
  const query = { watch: "true", allowWatchBookmarks: "true", timeoutSeconds: String(WATCH_SECONDS), resourceVersion };
  const ended = new AbortController();
  const abort = ended.abort.bind(ended);
  const silence = setTimeout(abort, SILENCE_MS);
  signal.addEventListener("abort", abort);
  try {
    for await (const line of api.lines({ path, query, signal: ended.signal })) {
      const { type, object } = watchEvent.parse(JSON.parse(line));
      if (type === "ERROR")
        throw new ApiError(z.object({ code: z.number() }).parse(object).code, "The watch reported an error");
      resourceVersion = versioned.parse(object).metadata.resourceVersion;
      if (type === "DELETED") listener.deleted(object);
      else if (type !== "BOOKMARK") listener.changed(object);
      listener.heard();
    }
    return resourceVersion;
  } finally {
    clearTimeout(silence);
    signal.removeEventListener("abort", abort);
  }
}

/** Keeps the listener up to date until `signal` aborts. After any failure it lists again, in case events were lost. */
export async function listAndWatch(watch: Watch): Promise<void> {
  const { listener, log, signal, path } = watch;
  const pause = (ms: number): Promise<void> => delay(ms, undefined, { signal }).catch(() => undefined);
  const isRunning = (): boolean => !signal.aborted;
  let failures = 0;
  while (isRunning()) {
    try {
      let resourceVersion = await list(watch);
      const listedAt = performance.now();
      while (isRunning() && performance.now() - listedAt < RELIST_MS) {
        listener.heard();
        // A server that ends each watch at once must not cause a hot loop.
        [resourceVersion] = await Promise.all([follow(watch, resourceVersion), pause(1000)]);
        failures = 0;
      }
    } catch (error) {
      if (!isRunning()) return;
      const advice = hasStatus(error, 404)
        ? "The CRDs are missing. Run: shardwright crds | kubectl apply -f -"
        : "The watch failed; listing again";
      // A 410 only says that the version is too old to go on from, which is routine.
      const level = hasStatus(error, 410) ? "debug" : "warn";
      log[level]({ path, cause: String(error) }, advice);
      failures += 1;
      const retryAfterMs = error instanceof ApiError ? error.retryAfterMs : 0;
      await pause(Math.max(backoffMs(failures, 10_000), retryAfterMs));
    }
  }
}
