import { isAttemptAlias, type Attempt } from "../../../engine-sidecar/contract/attempt.ts";
import { OperationError } from "../../../engine-sidecar/contract/errors.ts";
import type { IndexRef } from "../../../engine-sidecar/contract/names.ts";
import type { OperationName, ReplyOf, RequestOf } from "../../../engine-sidecar/contract/operations.ts";
import type { AliasAction } from "../engine/aliases.ts";
import type { ModelCluster } from "../engine/cluster.ts";
import type { Json, ModelIndex } from "../engine/model-index.ts";
import { isActive } from "../engine/shard.ts";
import type { SidecarState } from "./state.ts";

export type Handlers = { [Name in OperationName]?: (session: Session, request: RequestOf<Name>) => ReplyOf<Name> };

/** One operation's use of the cluster. As in the real sidecar, each change goes through the alias of the attempt. */
export class Session {
  readonly cluster: ModelCluster;
  readonly state: SidecarState;
  readonly attempt?: Attempt;

  constructor(cluster: ModelCluster, state: SidecarState, attempt?: Attempt) {
    this.cluster = cluster;
    this.state = state;
    this.attempt = attempt;
  }

  aliasOf(name: string): string | undefined {
    return this.attempt?.aliases[name];
  }

  addressOf(name: string): string {
    return this.aliasOf(name) ?? name;
  }

  /** The index's aliases, but for those of this request's attempts. */
  aliasesOf({ aliases }: ModelIndex): [alias: string, properties: Json][] {
    return Object.entries(aliases).filter(([alias]) => !this.attempt || !isAttemptAlias(alias, this.attempt.tag));
  }

  /** The aliases with which an index is created: its marker, and that of the attempt. */
  firstAliases(name: string, marker: string): Record<string, Json> {
    const aliases = [marker, this.aliasOf(name)].filter((alias) => alias !== undefined);
    return Object.fromEntries(aliases.map((alias) => [alias, { is_hidden: true }]));
  }

  find({ name, uuid }: IndexRef): ModelIndex | undefined {
    const index = this.cluster.indices.get(name);
    return index?.uuid === uuid ? index : undefined;
  }

  expect(ref: IndexRef): ModelIndex {
    const index = this.find(ref);
    if (!index) throw new OperationError("Conflict", `Index ${ref.name} was deleted or replaced`);
    return index;
  }

  expectUnwritten(index: ModelIndex, maxSeqNos: number[]): void {
    const isUnwritten = ({ primary, maxSeqNo }, number) => isActive(primary) && maxSeqNo === maxSeqNos[number];
    if (!index.open || !index.shards.every(isUnwritten))
      throw new OperationError("Conflict", `${index.name} took a write, or can't show that it took none`);
  }

  putSettings({ name }: IndexRef, settings: Json): void {
    this.cluster.putSettings(this.addressOf(name), settings);
    this.state.changes.push({ index: name, settings, isFenced: this.aliasOf(name) !== undefined });
  }

  putMapping({ name }: IndexRef, mapping: Json): void {
    this.cluster.index(this.addressOf(name)).putMapping(mapping);
    this.state.changes.push({ index: name, isFenced: this.aliasOf(name) !== undefined });
  }

  /** A deletion is checked against the alias of one of the `survivors`, since its own index has none afterwards. */
  changeAliases(actions: AliasAction[], survivors: string[] = []): void {
    const touched = actions.flatMap((action) => ("remove_index" in action ? [] : Object.values(action)));
    const index = [...touched.map((action) => action.index), ...survivors].find((name) => this.aliasOf(name));
    const alias = index && this.aliasOf(index);
    const fence = alias
      ? [{ remove: { index, alias, must_exist: true } }, { add: { index, alias, is_hidden: true } }]
      : [];
    this.cluster.changeAliases([...fence, ...actions]);
    for (const action of touched) this.state.changes.push({ index: action.index, isFenced: fence.length > 0 });
  }
}
