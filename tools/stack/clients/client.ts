import type { EngineAddress } from "../engine-client.ts";

/** A real program that writes to an engine. It is told where to write, and otherwise keeps its defaults. */
export interface Client {
  /** Hands it some events, each to become the `message` of a document. Nothing here sends an event again. */
  send(messages: string[]): Promise<void>;
  /** How many events it has told its application that it could not write. */
  reportedFailures(): number;
  stop(): Promise<unknown>;
}

/** `name` is the index or alias. */
export type StartClient = (engine: EngineAddress, name: string) => Promise<Client>;
