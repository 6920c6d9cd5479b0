import { createInterface } from "node:readline";
import { z } from "zod";
import { API_VERSION, resourceSchema } from "../../crds/resource.ts";
import { SHRINK_REQUEST, type ShrinkRequest } from "../../crds/shrink-request.ts";
import { stopSignal } from "../signals.ts";
import type { Kubectl } from "./kubectl.ts";

const event = z.object({ type: z.string(), object: resourceSchema(SHRINK_REQUEST).optional().catch(undefined) });

export interface RequestChange {
  request: ShrinkRequest;
  isDeleted: boolean;
}

/** Ends when the API server ends the watch, as it does now and then. */
async function* watchOnce(kubectl: Kubectl, path: string, stopping: AbortSignal): AsyncGenerator<RequestChange> {
  const { child, ended } = kubectl.start(["get", `--raw=${path}`]);
  const stop = (): void => void child.kill();
  stopping.addEventListener("abort", stop);
  // A terminal sends its Ctrl-C to kubectl too.
  const failure = ended.catch((error: unknown) => error as Error);
  try {
    for await (const line of createInterface({ input: child.stdout })) {
      const { type, object } = event.parse(JSON.parse(line));
      if (object) yield { request: object, isDeleted: type === "DELETED" };
    }
    const error = await failure;
    if (error && !stopping.aborted) throw error;
  } finally {
    stopping.removeEventListener("abort", stop);
    stop();
  }
}

/** The namespace's requests, or the one of this name, as they are and then as they change. It ends only at Ctrl-C. */
export async function* watchRequests(
  kubectl: Kubectl,
  { namespace, name }: { namespace: string; name?: string },
): AsyncGenerator<RequestChange> {
  const stopping = stopSignal();
  // Without a version, the API server sends nothing until its cache has caught up with every other kind's changes, which
  // on a quiet cluster may be never. With this one it can begin a moment in the past, so callers go by UID and generation.
  const query = new URLSearchParams({ watch: "true", resourceVersion: "0" });
  if (name !== undefined) query.set("fieldSelector", `metadata.name=${name}`);
  const path = `/apis/${API_VERSION}/namespaces/${namespace}/${SHRINK_REQUEST.plural}?${query.toString()}`;
  while (!stopping.aborted) yield* watchOnce(kubectl, path, stopping);
}
