import type { Engine } from "../../../engine-sidecar/contract/operations.ts";
import type { Definition } from "../engine/cluster.ts";

/** What others can do to a snapshot repository. */
export interface Storage {
  /** Gives the function that ends it. */
  beginSlowSnapshot(index: string): Promise<() => Promise<unknown>>;
  /** Makes what it holds unreadable. */
  breakDown(): Promise<unknown>;
  unregister(): Promise<unknown>;
}

/** The model or a real engine: its sidecar, and what any other client can do to it. A refusal is a rejected promise. */
export interface Subject {
  sidecar: Engine;
  /** The model is of OpenSearch, so only there must the two agree on everything. */
  isOpenSearch: boolean;
  /** A name that no other index has or starts with. */
  uniqueName(): string;
  /** Resolves once the primaries have started. */
  createIndex(name: string, definition?: Definition): Promise<unknown>;
  deleteIndex(name: string): Promise<unknown>;
  closeIndex(name: string): Promise<unknown>;
  putSettings(name: string, settings: object): Promise<unknown>;
  putMapping(name: string, mapping: object): Promise<unknown>;
  putAlias(name: string, alias: string, properties?: object): Promise<unknown>;
  putClusterSettings(settings: object): Promise<unknown>;
  /** By id. `null` deletes the document. */
  write(name: string, documents: Record<string, object | null>): Promise<unknown>;
  /** Writes to the index again and again, until the function that it gives is called. */
  keepWriting(name: string): () => Promise<unknown>;
  /** The sorted ids that a search by this name or wildcard finds, after a refresh. */
  idsIn(name: string): Promise<string[]>;
  /** Begins a snapshot of the index, and gives the function that ends it. */
  beginSnapshot(name: string): Promise<() => Promise<unknown>>;
  /** A snapshot repository that lasts until the test ends. */
  addRepository(name: string, settings?: { readonly?: boolean }): Promise<Storage>;
  /** A further data node, which is not yet started. */
  spareNode(name: string): Promise<{ start(): Promise<unknown>; stop(): Promise<unknown> }>;
}
