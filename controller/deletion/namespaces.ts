import { setTimeout as delay } from "node:timers/promises";
import { z } from "zod";
import { apiPath } from "../runtime/kubernetes-api.ts";
import type { Runtime } from "../runtime/runtime.ts";
import type { ClusterProtection } from "./cluster-protection.ts";

// Kubernetes ends a namespace's pods first, and marks its other resources only once those are gone. By then no sidecar is
// left to roll anything back, so the resources count as deleted from the moment that their namespace is.

const LOOK_EVERY_MS = 3000;
/** This and the wait for running passes together fit in the grace period that the chart gives the pod. */
const FINISH_MS = 35_000;

const namespace = z.object({ metadata: z.object({ deletionTimestamp: z.string().optional() }) });

export class NamespaceWatch {
  readonly #runtime: Runtime;
  readonly #protection: ClusterProtection;
  readonly #stores: { markNamespaceDeleted(namespace: string, since: string): void }[];

  constructor(
    runtime: Runtime,
    protection: ClusterProtection,
    stores: { markNamespaceDeleted(namespace: string, since: string): void }[],
  ) {
    this.#runtime = runtime;
    this.#protection = protection;
    this.#stores = stores;
  }

  /** Polls each namespace by its name, because a Role can allow that but can't allow a watch. */
  async run(): Promise<void> {
    while (!this.#runtime.stopping.aborted) {
      await delay(LOOK_EVERY_MS, undefined, { ref: false });
      for (const name of new Set(this.#protection.inUse().map(({ metadata }) => metadata.namespace)))
        await this.#checkDeletion(name);
    }
  }

  /** If the controller's own namespace is being deleted, no other controller will follow, so it undoes the work there first. */
  async finishBeforeExit(own: string): Promise<void> {
    const isInUse = (): boolean => this.#protection.inUse().some(({ metadata }) => metadata.namespace === own);
    if (!isInUse() || !(await this.#checkDeletion(own))) return;
    this.#runtime.log.info({ namespace: own }, "The namespace is being deleted, so its work is undone before stopping");
    const until = performance.now() + FINISH_MS;
    while (isInUse() && performance.now() < until) await delay(100);
    await this.#protection.giveUp(own).catch((error: unknown) => {
      this.#runtime.log.error(
        { namespace: own, cause: String(error) },
        "Some finalizers stay, and must be removed by hand",
      );
    });
  }

  /** Returns whether the namespace is being deleted, and tells the stores if it is. */
  async #checkDeletion(name: string): Promise<boolean> {
    const { api, log } = this.#runtime;
    const found = await api
      .send({ path: apiPath("v1", "namespaces", undefined, name) }, namespace)
      .catch((error: unknown) => {
        log.debug({ namespace: name, cause: String(error) }, "Could not read the namespace");
      });
    const since = found?.metadata.deletionTimestamp;
    if (since) for (const store of this.#stores) store.markNamespaceDeleted(name, since);
    return since !== undefined;
  }
}
