import { createInterface } from "node:readline";
import { z } from "zod";
import { API_VERSION, resourceSchema } from "../../crds/resource.ts";
import { SHRINK_REQUEST, type ShrinkRequest } from "../../crds/shrink-request.ts";
import { hasEnded } from "../run/next-pass.ts";
import { terminalProgress } from "../run/progress.ts";
import { stopSignal } from "../signals.ts";
import type { Kubectl } from "./kubectl.ts";

const event = z.object({ type: z.string(), object: resourceSchema(SHRINK_REQUEST).optional().catch(undefined) });

/** Shows the request's progress until it has ended. `undefined` if the user stops watching first. */
export async function follow(kubectl: Kubectl, { metadata }: ShrinkRequest): Promise<ShrinkRequest | undefined> {
  const { name, namespace, generation = 0 } = metadata;
  const progress = terminalProgress();
  const stopping = stopSignal();
  const query = new URLSearchParams({ watch: "true", fieldSelector: `metadata.name=${name}` }).toString();
  const path = `/apis/${API_VERSION}/namespaces/${namespace}/${SHRINK_REQUEST.plural}?${query}`;

  /** Watches until the request has ended, or the API server ends the watch, as it does now and then. */
  async function watchOnce(): Promise<ShrinkRequest | undefined> {
    const { child, ended } = kubectl.start(["get", `--raw=${path}`]);
    const stop = (): void => void child.kill();
    stopping.addEventListener("abort", stop);
    // A terminal sends its Ctrl-C to kubectl too.
    const failure = ended.catch((error: unknown) => error as Error);
    try {
      for await (const line of createInterface({ input: child.stdout })) {
        const { type, object } = event.parse(JSON.parse(line));
        if (type === "DELETED") throw new Error(`The ShrinkRequest ${name} was deleted`);
        if (!object?.status) continue;
        progress.show(object);
        if ((object.status.observedGeneration ?? 0) >= generation && hasEnded(object, Date.now())) return object;
      }
      const error = await failure;
      if (error && !stopping.aborted) throw error;
      return undefined;
    } finally {
      stopping.removeEventListener("abort", stop);
      stop();
    }
  }

  let last: ShrinkRequest | undefined;
  try {
    while (!last && !stopping.aborted) last = await watchOnce();
  } finally {
    progress.close();
  }
  if (!last)
    console.error(`The request goes on without you. To stop it: kubectl shardwright cancel ${name} -n ${namespace}`);
  return last;
}
