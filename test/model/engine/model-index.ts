import { crc32 } from "node:zlib";
import { OperationError } from "../../../engine-sidecar/contract/errors.ts";
import type { Document, Shard } from "./shard.ts";

export type Settings = Record<string, string | string[]>;
export type Json = Record<string, unknown>;

/** What each block refuses, and the engine's words for it. */
const BLOCKS = {
  write: { refuses: ["write"], words: "index write (api)" },
  read: { refuses: ["read"], words: "index read (api)" },
  read_only: { refuses: ["write", "change"], words: "index read-only (api)" },
  metadata: { refuses: ["change", "inspect"], words: "index metadata (api)" },
  read_only_allow_delete: {
    refuses: ["write", "change"],
    words: "disk usage exceeded flood-stage watermark, index has read-only-allow-delete block",
  },
};
type Access = "write" | "read" | "change" | "inspect";

/** The engine lets these be set and lifted under any block. */
const ALWAYS_CHANGEABLE = /^index\.blocks\.(read_only|metadata|read_only_allow_delete)$/;

export function withPatch(settings: Settings, patch: Json): Settings {
  const patched = { ...settings };
  for (const [key, value] of Object.entries(patch)) {
    if (value === null) delete patched[key];
    else patched[key] = Array.isArray(value) ? value.map(String) : String(value);
  }
  return patched;
}

function withFields(mapping: Json, update: Json): Json {
  const merged = { ...mapping };
  for (const [key, value] of Object.entries(update))
    merged[key] = value?.constructor === Object ? withFields(mapping[key] ?? {}, value) : value;
  return merged;
}

const isSame = (a: unknown, b: unknown) => JSON.stringify(a) === JSON.stringify(b);

export class ModelIndex {
  readonly name: string;
  readonly shards: Shard[];
  settings: Settings;
  mapping: Json;
  aliases: Record<string, Json> = {};
  open = true;
  settingsVersion = 1;
  mappingVersion = 1;
  routingShards: number;
  runningSnapshot?: string;
  /** Scrolls and points in time that others hold open. */
  openCursors = 0;

  constructor(name: string, settings: Settings, mapping: Json, shards: Shard[]) {
    this.name = name;
    this.settings = settings;
    this.mapping = mapping;
    this.shards = shards;
    this.routingShards = shards.length;
    while (this.routingShards * 2 <= 1024) this.routingShards *= 2;
  }

  get uuid(): string {
    return String(this.settings["index.uuid"]);
  }

  get revision(): string {
    return `${this.mappingVersion}.${this.settingsVersion}`;
  }

  get documents(): Document[] {
    return this.shards.flatMap((shard) => [...shard.documents.values()]);
  }

  get maxSeqNos(): number[] {
    return this.shards.map((shard) => shard.maxSeqNo);
  }

  get neverStarted(): boolean {
    return this.shards.every((shard) => !shard.hasStarted);
  }

  /** Each shard has a stretch of the hashes, so neighbours make up a shard of a smaller index. */
  shardFor(id: string): Shard {
    return this.shards[Math.floor((crc32(id) / 2 ** 32) * this.shards.length)];
  }

  find(id: string): Document | undefined {
    return this.shardFor(id).documents.get(id);
  }

  isOn(setting: string): boolean {
    return this.settings[setting] === "true";
  }

  blockAgainst(access: Access): string | undefined {
    for (const [block, { refuses, words }] of Object.entries(BLOCKS))
      if (refuses.includes(access) && this.isOn(`index.blocks.${block}`)) return words;
    return undefined;
  }

  expectAllowed(access: Access): void {
    const block = this.blockAgainst(access);
    if (block) throw new OperationError("Busy", `index [${this.name}] blocked by: [${block}];`);
  }

  putSettings(patch: Json): void {
    const keys = Object.keys(patch);
    if (keys.length !== 1 || !ALWAYS_CHANGEABLE.test(keys[0])) this.expectAllowed("change");
    const patched = withPatch(this.settings, patch);
    if (keys.some((key) => !isSame(patched[key], this.settings[key]))) this.settingsVersion++;
    this.settings = patched;
  }

  putMapping(update: Json): void {
    this.expectAllowed("change");
    const merged = withFields(this.mapping, update);
    if (!isSame(merged, this.mapping)) this.mappingVersion++;
    this.mapping = merged;
  }

  refresh(): void {
    for (const shard of this.shards) shard.refresh();
  }

  flush(): void {
    for (const shard of this.shards) shard.flush();
  }
}
