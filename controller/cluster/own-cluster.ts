import { hash } from "node:crypto";
import type { Requeue } from "../../core/requeue.ts";
import { GROUP } from "../../crds/resource.ts";
import type { SearchClusterSpec } from "../../crds/search-cluster.ts";
import { WorkQueue } from "../../platform/scheduling/work-queue.ts";
import { keyOf } from "../runtime/resource-store.ts";
import type { Runtime } from "../runtime/runtime.ts";
import type { ClusterDirectory } from "./cluster-directory.ts";

/** A digest of the spec that was last declared. An edit by hand lasts until the declaration changes, as it would under Helm. */
const DECLARED = `${GROUP}/declared`;

export interface OwnCluster {
  name: string;
  namespace: string;
  spec: SearchClusterSpec;
}

/** Creates the SearchCluster of a chart's gateway. The chart can't, because Helm can't install a CRD and its resource together. */
export function keepOwnCluster(
  { log }: Runtime,
  { store }: ClusterDirectory,
  { spec, ...metadata }: OwnCluster,
): WorkQueue {
  const key = keyOf(metadata);
  const digest = hash("sha256", JSON.stringify(spec)).slice(0, 16);

  async function declare(): Promise<undefined> {
    const found = store.get(key);
    const annotations = { ...found?.metadata.annotations, [DECLARED]: digest };
    if (!found) await store.create({ ...metadata, annotations }, spec);
    else if (found.metadata.annotations?.[DECLARED] !== digest && !found.metadata.deletionTimestamp)
      await store.update({ ...found, metadata: { ...found.metadata, annotations }, spec });
  }

  const queue = new WorkQueue(1, () =>
    declare().catch((error: unknown): Requeue => {
      log.warn(
        { kind: store.kind.kind, resource: key, cause: String(error) },
        "Could not declare it, and will try again",
      );
      return "Backoff";
    }),
  );
  store.onChange((before, after) => {
    if (before && !after && keyOf(before.metadata) === key) queue.add(key);
  });
  queue.add(key);
  return queue;
}
