import { OperationError } from "../../../engine-sidecar/contract/errors.ts";
import { Clock } from "../clock.ts";
import { changeAliases, nameOfAnIndex, noSuchIndex, storedProperties, type AliasAction } from "./aliases.ts";
import { ModelIndex, withPatch, type Json, type Settings } from "./model-index.ts";
import { endRecoveries, loseCopy, reroute } from "./placement.ts";
import { Shard } from "./shard.ts";
import { ModelRepository } from "./snapshots.ts";

export interface ModelNode {
  id: string;
  name: string;
  attributes: Record<string, string>;
}

export interface Definition {
  settings?: Json;
  mappings?: Json;
  aliases?: Record<string, Json>;
}

const DEFAULT_SETTINGS = { "index.number_of_shards": "1", "index.number_of_replicas": "1" };

/** An OpenSearch cluster of three nodes, in memory. Its methods are what any client could ask of it. */
export class ModelCluster {
  readonly clock = new Clock();
  readonly indices = new Map<string, ModelIndex>();
  /** By the one name that each is for. They apply only to an index that a write creates. */
  readonly templates = new Map<string, Definition>();
  readonly repositories = new Map<string, ModelRepository>();
  nodes: ModelNode[] = [];
  settings: Settings = {};
  #lastId = 0;

  constructor() {
    this.startNode("node-0", { zone: "a" });
    this.startNode("node-1", { zone: "b" });
    this.startNode("node-2", { zone: "b" });
  }

  newId(kind: string): string {
    return `${kind}-${++this.#lastId}`;
  }

  withAlias(alias: string): ModelIndex[] {
    return [...this.indices.values()].filter(({ aliases }) => Object.hasOwn(aliases, alias));
  }

  /** The index of this name, or the one that has this alias. */
  index(name: string): ModelIndex {
    const index = this.indices.get(name) ?? this.withAlias(name)[0];
    if (!index) throw noSuchIndex(name);
    return index;
  }

  /** `fill` gives the shards their content before they are placed. */
  createIndex(name: string, definition: Definition = {}, fill?: (index: ModelIndex) => void): ModelIndex {
    if (this.indices.has(name)) throw new OperationError("Conflict", `index [${name}] already exists`);
    if (this.withAlias(name).length > 0)
      throw new OperationError("Rejected", `Invalid index name [${name}], already exists as alias`);
    const aliases = Object.entries(definition.aliases ?? {});
    for (const [alias] of aliases) if (this.indices.has(alias)) throw nameOfAnIndex(alias);

    const settings = {
      ...DEFAULT_SETTINGS,
      ...withPatch({ "index.creation_date": String(this.clock.now()) }, definition.settings ?? {}),
      "index.uuid": this.newId("uuid"),
      "index.provided_name": name,
    };
    const length = Number(settings["index.number_of_shards"]);
    const shards = Array.from({ length }, () => new Shard(this.newId("history")));
    const index = new ModelIndex(name, settings, definition.mappings ?? {}, shards);
    for (const [alias, properties] of aliases) index.aliases[alias] = storedProperties(properties);
    fill?.(index);
    this.indices.set(name, index);
    reroute(this);
    return index;
  }

  deleteIndex(name: string): void {
    this.indices.delete(name);
  }

  putSettings(name: string, patch: Json): void {
    this.index(name).putSettings(patch);
    reroute(this);
  }

  putClusterSettings(patch: Json): void {
    this.settings = withPatch(this.settings, patch);
    reroute(this);
  }

  changeAliases(actions: AliasAction[]): void {
    changeAliases(this.indices, actions);
  }

  addRepository(name: string, kind = {}): ModelRepository {
    const repository = new ModelRepository(this, kind);
    this.repositories.set(name, repository);
    return repository;
  }

  startNode(name: string, attributes = {}): void {
    this.nodes.push({ id: `id-of-${name}`, name, attributes });
    reroute(this);
  }

  stopNode(name: string): void {
    const { id } = this.nodes.find((node) => node.name === name)!;
    this.nodes = this.nodes.filter((node) => node.id !== id);
    for (const shard of [...this.indices.values()].flatMap(({ shards }) => shards))
      for (const copy of shard.copies.filter(({ node }) => node === id)) loseCopy(shard, copy);
    reroute(this);
  }

  /** Lets the engine work for a moment: the recoveries and moves under way end, and the next ones begin. */
  work(): void {
    for (const repository of this.repositories.values()) repository.work();
    for (const index of this.indices.values()) {
      for (const shard of index.shards) endRecoveries(shard);
      if (index.settings["index.refresh_interval"] !== "-1") index.refresh();
    }
    reroute(this);
  }

  /** Lets the engine work until every copy that can be placed has started. */
  settle(): void {
    const isMoving = ({ state }) => state === "INITIALIZING" || state === "RELOCATING";
    do this.work();
    while ([...this.indices.values()].some(({ shards }) => shards.some(({ copies }) => copies.some(isMoving))));
  }
}
