import { hash } from "node:crypto";
import type { Action, OperationName } from "../../../engine-sidecar/contract/operations.ts";
import { primariesOf } from "../job/copies.ts";
import { keyOfAction } from "../job/outcome.ts";
import type { Survey } from "./survey.ts";

// A Pending request runs its checks on every pass, and a probe can be costly: one of them creates an index. So the answer
// to a probe is kept, in memory, until something that it depends on changes.

/** What an answer depends on, beside the question and the definitions of the sources. */
export type Dependency =
  /** Other indices and templates, which a request does not watch. It asks again when its turn has come. */
  | "Cluster"
  /** Any write may change the answer. */
  | "EveryDocument"
  /** A sample. Writes count only while the request is queued, or a live index would be sampled without end. */
  | "SomeDocuments";

export interface Question {
  action: Action;
  dependsOn: Dependency;
}

/** A question, with the circumstances in which it is asked. */
export interface Probe extends Question {
  /** A digest of the question, and of the sources' settings, mappings and aliases. */
  input: string;
  /** A digest that changes with every write to a source. */
  writes: string;
  hasTurn: boolean;
}

/** The last answer to each operation. */
export type Answers = ReadonlyMap<OperationName, { probe: Probe; reply: unknown }>;

const digestOf = (value: unknown): string => hash("sha256", JSON.stringify(value));

export function probeFor(question: Question, { sources, definitions }: Survey, hasTurn: boolean): Probe {
  const shapes = sources.map(({ uuid, settings, mappingDigest }) => ({ uuid, settings, mappingDigest }));
  const aliases = definitions.map((definition) => definition.aliases);
  const seqNos = sources.map((source) => primariesOf(source).map(({ stats }) => [stats?.history, stats?.maxSeqNo]));
  return {
    ...question,
    input: digestOf([keyOfAction(question.action), shapes, aliases]),
    writes: digestOf(seqNos),
    hasTurn,
  };
}

const STILL_HOLDS: Record<Dependency, (earlier: Probe, present: Probe) => boolean> = {
  Cluster: (earlier, present) => earlier.hasTurn === present.hasTurn,
  EveryDocument: (earlier, present) => earlier.writes === present.writes,
  SomeDocuments: (earlier, present) => earlier.writes === present.writes || earlier.hasTurn,
};

/** The reply to an earlier probe that would be the same now. */
export function keptAnswer(answers: Answers | undefined, probe: Probe): unknown {
  const kept = answers?.get(probe.action.operation);
  if (kept?.probe.input !== probe.input) return undefined;
  return STILL_HOLDS[probe.dependsOn](kept.probe, probe) ? kept.reply : undefined;
}

/** An operation that takes long replies with `finished: false` until it has its answer. */
export function isUnfinished(reply: unknown): boolean {
  return typeof reply === "object" && reply !== null && "finished" in reply && reply.finished === false;
}

export function withAnswer(answers: Answers | undefined, probe: Probe, reply: unknown): Answers {
  const updated = new Map(answers);
  if (!isUnfinished(reply)) updated.set(probe.action.operation, { probe, reply });
  return updated;
}
