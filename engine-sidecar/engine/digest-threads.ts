import { once } from "node:events";
import { availableParallelism } from "node:os";
import { isMainThread, parentPort, Worker, workerData } from "node:worker_threads";
import { digestPage } from "./page-digest.ts";

const ROLE = "digest";
/** Each costs about 20 MB, and the engine can't feed more. */
const MOST_THREADS = 4;

interface Page {
  bytes: Uint8Array;
  versions: boolean;
}

/** Digests pages on other threads, so that the one which reads them is free for the next. */
export class DigestThreads {
  readonly #threads = Array.from({ length: Math.min(availableParallelism(), MOST_THREADS) }, () => ({
    worker: new Worker(new URL(import.meta.url), { workerData: ROLE }),
    last: Promise.resolve<unknown>(undefined),
    waiting: 0,
  }));

  /** As `digestPage`. */
  async digest(bytes: Buffer, versions: boolean): Promise<unknown> {
    const thread = this.#threads.reduce((idlest, next) => (next.waiting < idlest.waiting ? next : idlest));
    const ask = async (): Promise<unknown> => {
      // A small buffer shares its memory with others, and is copied instead.
      const owned =
        bytes.byteLength === bytes.buffer.byteLength && bytes.buffer instanceof ArrayBuffer ? [bytes.buffer] : [];
      thread.worker.postMessage({ bytes, versions } satisfies Page, owned);
      const [digest] = (await once(thread.worker, "message")) as unknown[];
      return digest;
    };
    thread.waiting++;
    // A thread takes one page at a time, so this one waits for those before it.
    thread.last = thread.last.then(ask);
    const digest = await thread.last.finally(() => thread.waiting--);
    if (digest === undefined) throw new SyntaxError("The page is not JSON");
    return digest;
  }

  async stop(): Promise<void> {
    await Promise.all(this.#threads.map(({ worker }) => worker.terminate()));
  }
}

if (!isMainThread && workerData === ROLE)
  parentPort?.on("message", ({ bytes, versions }: Page) => {
    try {
      parentPort?.postMessage(digestPage(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength), versions));
    } catch {
      parentPort?.postMessage(undefined);
    }
  });
