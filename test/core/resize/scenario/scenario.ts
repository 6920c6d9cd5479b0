import { randomBytes } from "node:crypto";
import { expect, onTestFinished } from "vitest";
import { isFinal } from "../../../../crds/shrink-status.ts";
import { changesEngine } from "../../../../tools/stack/fault-proxy.ts";
import { TRUE_SIZES } from "../../../fixtures/engine.ts";
import { deleteIndices, type Operator } from "../../../fixtures/operator.ts";
import { waitFor } from "../../../../tools/stack/wait.ts";
import { resultOf } from "./ending.ts";
import { indicesUnder, setCluster, settled } from "./engine-state.ts";
import { checkPromises } from "./promises.ts";
import { seedAnswers } from "./same-answers.ts";
import { encoded, startTraffic } from "./traffic.ts";
import { condition, resource } from "../../../../tools/stack/resources.ts";

export const PROPERTIES = { "@timestamp": { type: "date" }, kind: { type: "keyword" }, number: { type: "long" } };

/** About a kilobyte a document that does not compress away, and costs little to index. */
export const BULKY = {
  settings: TRUE_SIZES,
  mappings: { properties: { noise: { type: "keyword", index: false, doc_values: false } } },
  fields: () => ({ noise: randomBytes(750).toString("base64") }),
};

export interface Fixture {
  /** The index's name after its unique prefix. */
  suffix?: string;
  shards?: number;
  replicas?: number;
  documents?: number;
  settings?: object;
  mappings?: { properties?: object; [key: string]: unknown };
  /** By the name after the prefix, beside the main alias. */
  aliases?: Record<string, object>;
  /** Further fields of a document. */
  fields?: (number: number) => object;
  routing?: (number: number) => string;
  firstId?: number;
  /** Takes the place of creating the index. It gives what to load, shrink and read. */
  create?: (prefix: string) => Promise<{ index: string; alias: string }>;
}

/** Creates and fills one index, and waits for its shards to settle. */
export async function loadIndex(engine, index: string, aliases: object, fixture: Fixture) {
  const { shards = 4, replicas = 1, documents = 120, firstId = 0 } = fixture;
  if (!fixture.create) {
    const settings = { "index.number_of_shards": shards, "index.number_of_replicas": replicas, ...fixture.settings };
    const mappings = { ...fixture.mappings, properties: { ...PROPERTIES, ...fixture.mappings?.properties } };
    await engine.put(`/${encoded(index)}`, { settings, mappings, aliases });
  }
  await seed(engine, index, documents, firstId, fixture);
  await settled(engine, index, "yellow");
  return documents;
}

export async function seed(engine, name: string, documents: number, firstId = 0, fixture: Fixture = {}) {
  const lines = Array.from({ length: documents }, (_, offset) => firstId + offset).flatMap((number) => [
    { create: { _id: `seed-${number}`, routing: fixture.routing?.(number) } },
    { "@timestamp": number, kind: "seed", number, ...fixture.fields?.(number) },
  ]);
  if (documents > 0) await engine.post(`/${encoded(name)}/_bulk?refresh=true`, lines);
}

/** Changes cluster settings until the test ends. */
export async function withClusterSettings({ engine }: Operator, settings: object) {
  const reset = () => setCluster(engine, Object.fromEntries(Object.keys(settings).map((key) => [key, null])));
  onTestFinished(reset);
  await setCluster(engine, settings);
  return reset;
}

/** An index with documents and an alias, and one ShrinkRequest for it. Every scenario ends in `finish`. */
export async function scenario(operator: Operator, fixture: Fixture = {}) {
  const { engine, kube } = operator;
  const prefix = operator.uniqueName();
  const history = [];
  const watch = () =>
    kube.watch(
      "shrinkrequests",
      ({ type, object }) => object.metadata.name === prefix && type !== "DELETED" && history.push(object),
    );
  let unwatch = await watch();
  let traffic = startTraffic(engine, { readFrom: [] });
  onTestFinished(async () => {
    unwatch();
    await traffic.stop();
    await kube.patch("shrinkrequests", prefix, { metadata: { finalizers: null } }).catch(() => undefined);
    await kube.delete("shrinkrequests", prefix);
    await deleteIndices(engine, prefix);
  });

  const { index, alias } = (await fixture.create?.(prefix)) ?? {
    index: `${prefix}-${fixture.suffix ?? "logs"}`,
    alias: `${prefix}all`,
  };
  const aliases = Object.fromEntries(
    Object.entries({ all: {}, ...fixture.aliases }).map(([name, properties]) => [`${prefix}${name}`, properties]),
  );
  const latest = () => history.at(-1);
  const until = (what: string, holds: (request) => unknown, timeoutMs?: number) =>
    waitFor(what, () => history.find((request) => request.status?.conditions && holds(request)), {
      timeoutMs,
      context: () => JSON.stringify(latest()?.status, null, 1),
    });

  const it = {
    prefix,
    index,
    alias,
    target: `${index}-shrunk`,
    seeded: await loadIndex(engine, index, aliases, fixture),
    history,
    latest,
    until,
    /** The state that a rollback must restore. A test that changes the engine on purpose changes this too. */
    before: {},
    reads: false,
    writes: false,
    answers: {},
    get traffic() {
      return traffic;
    },

    /** Applies the request, with a writer and a reader at work unless they are turned off. */
    async apply(spec = {}, { write = true, read = true, hold = false } = {}) {
      it.before = await indicesUnder(engine, prefix);
      const pattern = spec.cutover === "None" || fixture.create ? [] : [`${prefix}-*`];
      // One that ends as the source's name does, and so matches no target's own name.
      const enclosing = spec.cutover === "None" || index.startsWith(".") ? [] : [`${prefix}*${index.slice(-3)}`];
      it.answers = await seedAnswers(engine, [alias, ...pattern, ...enclosing]);
      it.reads = read;
      it.writes = write;
      traffic = startTraffic(engine, {
        writeTo: write && alias,
        readFrom: read ? [alias, ...pattern] : [],
        seeded: it.seeded,
        routing: fixture.routing?.(0),
        namesMayMove: () =>
          /CreateTarget|AwaitReplicas|CuttingOver|RollingBack|Succeeded/.test(
            `${latest()?.status?.step} ${latest()?.status?.phase}`,
          ),
      });
      await traffic.begun;
      const request = resource("ShrinkRequest", prefix, { cluster: "main", index, ...spec });
      // A finalizer of the test's own keeps a deleted request there to be checked.
      await kube.create("shrinkrequests", {
        ...request,
        metadata: { name: prefix, finalizers: hold ? ["test.shardwright.dev/keep"] : [] },
      });
      return it;
    },

    /** For after a restart of the API server. */
    async watchAgain() {
      unwatch = await watch();
    },

    change: (spec: object) => kube.patch("shrinkrequests", prefix, { spec }),

    /** Holds the controller just after it has stored `step` (or a phase), runs `meddle`, and lets it go on. Call before `apply`. */
    at(step: string, meddle: () => Promise<unknown>, { mayNotCome = false } = {}) {
      const earlier = operator.apiProxy.rule;
      let meddled: Promise<unknown> | undefined;
      operator.apiProxy.rule = async (exchange) => {
        const status = exchange.path.endsWith(`/${prefix}/status`) ? JSON.parse(exchange.body).status : {};
        if (meddled || ![status.step, status.phase].includes(step)) return earlier(exchange);
        const reply = await exchange.forward();
        if (reply.statusCode === 200) meddlings.push((meddled = meddle()));
        if (meddled && mayNotCome) expectedMeddlings++;
        await meddled?.catch(() => undefined);
        reply.pipe(exchange.response.writeHead(reply.statusCode!, reply.headers));
      };
      if (!mayNotCome) expectedMeddlings++;
      return it;
    },

    waitsFor: (reason: string) =>
      until(`the reason ${reason}`, (request) => condition(request).reason === reason).then(condition),

    /** Waits for the end, checks P1 to P6, and gives the last status with the engine's indices. */
    async finish(phase = "Succeeded", { when = (request) => request, timeoutMs = 90_000, ...facts } = {}) {
      const hasEnded = (request) =>
        isFinal(request.status.phase) &&
        !request.metadata.finalizers?.includes("shardwright.dev/rollback") &&
        when(request);
      const { spec, status, metadata } = await until("the request to end", hasEnded, timeoutMs);
      await traffic.stop();
      await Promise.all(meddlings);
      expect(status.phase, condition({ status }).message).toBe(phase);
      expect(meddlings.length, "each interference took place").toBe(expectedMeddlings);
      const { before, seeded, reads, writes, answers } = it;
      const indices = await checkPromises({
        operator,
        prefix,
        name: prefix,
        uid: metadata.uid,
        spec,
        status,
        history,
        before,
        seeded,
        traffic,
        reads,
        writes,
        answers,
        changes: it.changes(),
        mainName: alias,
        ...facts,
      });
      const { reason, message } = condition({ status });
      return { ...status, reason, message, indices, target: indices[resultOf(status)] };
    },

    /** The calls that changed, or could have changed, this scenario's indices. */
    changes: () =>
      operator.engineProxy.requests.filter(
        (call) => changesEngine(call) && `${call.path} ${call.body}`.includes(prefix),
      ),
  };
  const meddlings: Promise<unknown>[] = [];
  let expectedMeddlings = 0;
  return it;
}
