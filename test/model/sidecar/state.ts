import type { Json } from "../engine/model-index.ts";

/** A change that the sidecar has made to an index. */
export interface Change {
  index: string;
  settings?: Json;
  /** Whether it went through the alias of an attempt, so that the engine would have refused it had it come late. */
  isFenced: boolean;
}

/** What a sidecar keeps between operations. */
export class SidecarState {
  readonly changes: Change[] = [];
  /** By the target's UUID: the sequence numbers at which the last round left the source and the target. */
  readonly rounds = new Map<string, { sourceSeqNos: number[]; targetSeqNos: number[] }>();
  /** How many seconds each pause lasted, by its id. */
  readonly pauses = new Map<string, number>();
  /** The permits for guarding a name, which the engine holds. */
  readonly permits = new Set<string>();
  /** A test sets these to act in the middle of an operation: to write, to let time pass, or to kill the sidecar. */
  duringRound?: () => void;
  whileNameIsFree?: () => void;
  duringPause?: (pause: "first" | "last") => void;
  beforeGateOpens?: () => void;
}
