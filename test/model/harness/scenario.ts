import { expect } from "vitest";
import { isFinal } from "../../../crds/shrink-status.ts";
import { condition } from "../../../tools/stack/resources.ts";
import { resultOf } from "../../core/resize/scenario/ending.ts";
import type { ModelCluster } from "../engine/cluster.ts";
import { putDocument } from "../engine/documents.ts";
import { ModelController, type Exchange } from "./controller.ts";
import { once } from "./faults.ts";
import { checkPromises, indicesUnder, seedAnswers, unrecordedChanges } from "./promises.ts";
import { Traffic } from "./traffic.ts";

const PROPERTIES = { "@timestamp": { type: "date" }, kind: { type: "keyword" }, number: { type: "long" } };
const MOST_PASSES = 1000;

export interface Fixture {
  /** The index's name after its prefix. */
  suffix?: string;
  shards?: number;
  replicas?: number;
  documents?: number;
  /** Flat, and with `index.` in front. */
  settings?: object;
  mappings?: { properties?: object; [key: string]: unknown };
  /** By the name after the prefix, beside the main alias. */
  aliases?: Record<string, object>;
  /** Further fields of a document. */
  fields?: (number: number) => object;
  firstId?: number;
}

/** Creates and fills one index, and gives the number of its documents. */
export function loadIndex(cluster: ModelCluster, name: string, aliases: object, fixture: Fixture): number {
  const { shards = 4, replicas = 1, documents = 20, firstId = 0 } = fixture;
  const settings = { "index.number_of_shards": shards, "index.number_of_replicas": replicas, ...fixture.settings };
  const mappings = { ...fixture.mappings, properties: { ...PROPERTIES, ...fixture.mappings?.properties } };
  cluster.createIndex(name, { settings, mappings, aliases });
  cluster.settle();
  for (let number = firstId; number < firstId + documents; number++) {
    const source = { "@timestamp": number, kind: "seed", number, ...fixture.fields?.(number) };
    putDocument(cluster, name, `seed-${number}`, source);
  }
  cluster.settle();
  return documents;
}

/**
 * An index with documents and an alias, and one ShrinkRequest for it, as in the scenarios on real servers. The controller
 * runs only while the test awaits `until`, `waitsFor` or `finish`. Every scenario ends in `finish`.
 */
export class Scenario {
  readonly controller: ModelController;
  readonly cluster: ModelCluster;
  readonly prefix: string;
  readonly index: string;
  readonly alias: string;
  readonly target: string;
  /** Every version of the request. */
  readonly history;
  /** The calls that could have changed the engine, and that reached it. */
  readonly changes: Exchange[] = [];
  seeded: number;
  traffic: Traffic;
  /** The state that a rollback must restore. A test that changes the engine on purpose changes this too. */
  before = {};
  answers = {};
  #uses = { reads: false, writes: false };
  readonly #unrecorded: string[] = [];
  readonly #interferences: { hasStruck: boolean }[] = [];

  constructor(fixture: Fixture = {}, controller = new ModelController()) {
    this.controller = controller;
    this.cluster = controller.cluster;
    this.prefix = `${this.cluster.newId("app")}x`;
    this.index = `${this.prefix}-${fixture.suffix ?? "logs"}`;
    this.alias = `${this.prefix}all`;
    this.target = `${this.index}-shrunk`;
    this.history = controller.store.historyOf(this.prefix);
    const aliases = Object.entries({ all: {}, ...fixture.aliases }).map(([name, value]) => [this.prefix + name, value]);
    this.seeded = loadIndex(this.cluster, this.index, Object.fromEntries(aliases), fixture);
    this.traffic = new Traffic(this.cluster, { readFrom: [], seeded: this.seeded });
    controller.observers.push((exchange, next) => this.#observe(exchange, next));
  }

  get latest() {
    return this.history.at(-1);
  }

  /** Applies the request, with a writer and a reader at work unless they are turned off. */
  apply(spec = {}, { write = true, read = true, byName = false, metadata = {} } = {}): this {
    const { cluster, prefix, index, alias, seeded } = this;
    this.before = indicesUnder(cluster, prefix);
    // The last of these ends as the source's name does, and so matches no target's own name.
    const names = spec.cutover === "None" ? [alias] : [alias, `${prefix}-*`, `${prefix}*${index.slice(-3)}`];
    this.answers = cluster.index(index).open ? seedAnswers(cluster, names) : {};
    this.#uses = { reads: read, writes: write };
    const writeTo = byName ? index : alias;
    const readFrom = read ? names.slice(0, 2) : [];
    this.traffic = new Traffic(cluster, { writeTo: write ? writeTo : undefined, readFrom, seeded });
    this.traffic.write(4);
    this.traffic.read();
    this.controller.store.create(prefix, { cluster: "main", index, ...spec }, metadata);
    return this;
  }

  change(spec: object): void {
    this.controller.store.changeSpec(this.prefix, spec);
  }

  delete(): void {
    this.controller.store.markDeleted(this.prefix);
  }

  /** Runs `meddle` just after the controller has first stored `step` (or a phase). */
  at(step: string, meddle: () => unknown): this {
    return this.after(({ status }) => status?.step === step || status?.phase === step, meddle);
  }

  /** Runs `meddle` just after the first exchange that matches has gone through. */
  after(matches: (exchange: Exchange) => unknown, meddle: () => unknown): this {
    return this.strike(matches, async (_, next) => {
      const answer = await next();
      await meddle();
      return answer;
    });
  }

  /** Hands the first exchange of this request that matches to `rule`. `finish` fails if there was none. */
  strike(matches: (exchange: Exchange) => unknown, rule): this {
    const striking = once((exchange) => exchange.request.metadata.name === this.prefix && matches(exchange), rule);
    this.#interferences.push(striking);
    this.controller.addRule(striking);
    return this;
  }

  /** Runs the controller until some version of the request is as described, and gives that version. */
  async until(what: string, holds: (request) => unknown) {
    for (let passes = 0, seen = 0; passes < MOST_PASSES; passes++) {
      for (; seen < this.history.length; seen++)
        if (this.history[seen].status && holds(this.history[seen])) return this.history[seen];
      if (!(await this.controller.runNextPass())) break;
    }
    throw new Error(`Waited in vain for ${what}: ${JSON.stringify(this.latest?.status, null, 1)}`);
  }

  async waitsFor(reason: string) {
    return condition(await this.until(`the reason ${reason}`, (request) => condition(request).reason === reason));
  }

  /** Runs the controller to the request's end, checks P1 to P6, and gives the last status with the engine's indices. */
  async finish(phase: string | string[] = "Succeeded", { when = (request) => request, ...facts } = {}) {
    const hasEnded = (request) => request === this.latest && isFinal(request.status.phase) && when(request);
    const { spec, status, metadata } = await this.until("the request to end", hasEnded);
    const { reason, message } = condition({ status });
    expect(Array.isArray(phase) ? phase : [phase], message).toContain(status.phase);
    expect(
      this.#interferences.filter(({ hasStruck }) => !hasStruck),
      "each interference took place",
    ).toEqual([]);
    const { cluster, prefix, history, before, seeded, traffic, answers } = this;
    const indices = checkPromises({
      ...{ cluster, prefix, history, before, seeded, traffic, answers, spec, status, ...this.#uses },
      uid: metadata.uid,
      unrecorded: this.#unrecorded,
      mainName: this.alias,
      ...facts,
    });
    return { ...status, reason, message, indices, target: indices[resultOf(status)] };
  }

  async #observe(exchange: Exchange, next: () => Promise<unknown>) {
    if (exchange.request.metadata.name !== this.prefix || !exchange.operation || !exchange.changes) return next();
    const { changes } = this.controller.sidecar.state;
    const known = changes.length;
    this.changes.push(exchange);
    try {
      return await next();
    } finally {
      this.#unrecorded.push(...unrecordedChanges(exchange, changes.slice(known)));
      this.traffic.read();
      this.traffic.write();
    }
  }
}
