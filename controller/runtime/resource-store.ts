import { isDeepStrictEqual } from "node:util";
import { z } from "zod";
import {
  API_VERSION,
  metadataSchema,
  resourceSchema,
  type Kind,
  type Metadata,
  type Resource,
} from "../../crds/resource.ts";
import { absentIfMissing, apiPath } from "./kubernetes-api.ts";
import { listAndWatch } from "./list-and-watch.ts";
import type { Runtime } from "./runtime.ts";

export function keyOf({ namespace, name }: Pick<Metadata, "namespace" | "name">): string {
  return `${namespace}/${name}`;
}

/** Equal as JSON, in which a key with the value `undefined` is absent. */
export function sameJson(a: unknown, b: unknown): boolean {
  return isDeepStrictEqual(JSON.parse(JSON.stringify(a ?? {})), JSON.parse(JSON.stringify(b ?? {})));
}

/** One of the two is `undefined` when the resource appears or goes. */
export type ChangeListener<R> = (before: R | undefined, after: R | undefined) => void;

const identified = z.object({ metadata: metadataSchema });

/** The resources of one kind: a cache that the watch and our own writes feed, and the way to write them. */
export class ResourceStore<Spec, Status> {
  readonly kind: Kind<Spec, Status>;
  readonly #runtime: Runtime;
  readonly #schema: z.ZodType<Resource<Spec, Status>>;
  readonly #cache = new Map<string, Resource<Spec, Status>>();
  readonly #listeners: ChangeListener<Resource<Spec, Status>>[] = [];
  /** The deletion time of each namespace that is terminating. */
  readonly #terminatingSince = new Map<string, string>();

  constructor(kind: Kind<Spec, Status>, runtime: Runtime) {
    this.kind = kind;
    this.#runtime = runtime;
    this.#schema = resourceSchema(kind);
  }

  get(key: string): Resource<Spec, Status> | undefined {
    return this.#cache.get(key);
  }

  list(): Resource<Spec, Status>[] {
    return [...this.#cache.values()];
  }

  onChange(listener: ChangeListener<Resource<Spec, Status>>): void {
    this.#listeners.push(listener);
  }

  /** From now on, the resources in the namespace count as deleted. */
  markNamespaceDeleted(namespace: string, since: string): void {
    this.#terminatingSince.set(namespace, since);
    for (const [key, resource] of this.#cache) this.#set(key, this.#withNamespaceDeletion(resource));
  }

  /** Resolves after the first list. The watch goes on until the runtime stops. */
  start(): Promise<void> {
    const { api, log, stopping, namespace, metrics } = this.#runtime;
    return new Promise((resolve) => {
      const listener = {
        listed: (objects: unknown[]) => {
          this.#replaceAll(objects);
          resolve();
        },
        changed: this.#accept.bind(this),
        deleted: (object: unknown) => {
          const { metadata } = identified.parse(object);
          if (this.get(keyOf(metadata))?.metadata.uid === metadata.uid) this.#set(keyOf(metadata), undefined);
        },
        heard: metrics.watchHeard.bind(metrics, this.kind.kind),
      };
      void listAndWatch({
        api,
        log,
        listener,
        signal: stopping,
        path: apiPath(API_VERSION, this.kind.plural, namespace),
      });
    });
  }

  /** Reads from the API server itself, and updates the cache. */
  async read(metadata: Pick<Metadata, "namespace" | "name">): Promise<Resource<Spec, Status> | undefined> {
    const found = await this.#runtime.api.send({ path: this.#pathOf(metadata) }, this.#schema).catch(absentIfMissing);
    if (!found) {
      this.#set(keyOf(metadata), undefined);
      return undefined;
    }
    this.#refresh(found);
    return this.#withNamespaceDeletion(found);
  }

  /** Writes nothing if the status is the same. Fails with 409 if the resource has changed since it was read. */
  async saveStatus(resource: Resource<Spec, Status>, status: Status): Promise<Resource<Spec, Status>> {
    if (sameJson(resource.status, status)) return resource;
    return this.#write("PUT", `${this.#pathOf(resource.metadata)}/status`, { ...resource, status });
  }

  async setFinalizer(
    resource: Resource<Spec, Status>,
    finalizer: string,
    present: boolean,
  ): Promise<Resource<Spec, Status>> {
    const { finalizers = [], resourceVersion } = resource.metadata;
    if (finalizers.includes(finalizer) === present) return resource;
    const wanted = present ? [...finalizers, finalizer] : finalizers.filter((other) => other !== finalizer);
    return this.#write("PATCH", this.#pathOf(resource.metadata), { metadata: { resourceVersion, finalizers: wanted } });
  }

  async create(
    metadata: Pick<Metadata, "namespace" | "name"> & Partial<Metadata>,
    spec: unknown,
  ): Promise<Resource<Spec, Status>> {
    const { kind, plural } = this.kind;
    return this.#write("POST", apiPath(API_VERSION, plural, metadata.namespace), {
      apiVersion: API_VERSION,
      kind,
      metadata,
      spec,
    });
  }

  /** Replaces the spec and the metadata. Fails with 409 if the resource has changed since it was read. */
  async update(resource: Resource<Spec, Status>): Promise<void> {
    await this.#write("PUT", this.#pathOf(resource.metadata), resource);
  }

  async delete({ metadata }: Resource<Spec, Status>): Promise<void> {
    this.#runtime.leadership.assertLeading();
    const body = { preconditions: { uid: metadata.uid } };
    await this.#runtime.api
      .send({ method: "DELETE", path: this.#pathOf(metadata), body }, z.unknown())
      .catch(absentIfMissing);
  }

  async #write(method: "POST" | "PUT" | "PATCH", path: string, body: unknown): Promise<Resource<Spec, Status>> {
    this.#runtime.leadership.assertLeading();
    const written = await this.#runtime.api.send({ method, path, body }, this.#schema);
    if (method === "POST") this.#remember(written);
    else this.#refresh(written);
    return this.#withNamespaceDeletion(written);
  }

  /** A reply can come after the watch has reported the deletion, and must not bring the resource back. */
  #refresh(resource: Resource<Spec, Status>): void {
    if (this.#cache.has(keyOf(resource.metadata))) this.#remember(resource);
  }

  #pathOf({ namespace, name }: Pick<Metadata, "namespace" | "name">): string {
    return apiPath(API_VERSION, this.kind.plural, namespace, name);
  }

  #replaceAll(objects: unknown[]): void {
    const keys = new Set(objects.map((object) => keyOf(identified.parse(object).metadata)));
    for (const key of this.#cache.keys()) if (!keys.has(key)) this.#set(key, undefined);
    for (const object of objects) this.#accept(object);
  }

  #accept(object: unknown): void {
    const parsed = this.#schema.safeParse(object);
    if (parsed.success) {
      this.#remember(parsed.data);
      return;
    }
    const resource = keyOf(identified.parse(object).metadata);
    this.#runtime.log.error(
      { kind: this.kind.kind, resource, cause: z.prettifyError(parsed.error) },
      "Passing over a resource that this version can't read",
    );
  }

  /** Never goes back to an older version, whatever the watch delivers. */
  #remember(resource: Resource<Spec, Status>): void {
    const known = this.get(keyOf(resource.metadata));
    if (known && BigInt(known.metadata.resourceVersion) >= BigInt(resource.metadata.resourceVersion)) return;
    this.#set(keyOf(resource.metadata), this.#withNamespaceDeletion(resource));
  }

  /** Gives a resource in a terminating namespace that namespace's deletion time. */
  #withNamespaceDeletion(resource: Resource<Spec, Status>): Resource<Spec, Status> {
    const { metadata } = resource;
    const since = this.#terminatingSince.get(metadata.namespace);
    // A resource that was created since then is in a later namespace of the same name.
    if (!since || metadata.deletionTimestamp || metadata.creationTimestamp > since) return resource;
    return { ...resource, metadata: { ...metadata, deletionTimestamp: since } };
  }

  #set(key: string, after: Resource<Spec, Status> | undefined): void {
    const before = this.get(key);
    if (before === after) return;
    if (after) this.#cache.set(key, after);
    else this.#cache.delete(key);
    for (const listener of this.#listeners) listener(before, after);
  }
}
