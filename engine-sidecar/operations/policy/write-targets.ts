import { readAliases } from "../../engine/aliases.ts";
import { streamsOf } from "../../engine/name-resolution.ts";
import type { Session } from "../../engine/session.ts";

/** The data stream and the aliases of which this is the write index just now. */
export async function writeTargetsOf(session: Session, name: string): Promise<string[]> {
  const [aliases, streams] = await Promise.all([readAliases(session, [name]), streamsOf(session, [name])]);
  return [
    ...streams.filter(({ indices }) => indices.at(-1) === name).map((stream) => stream.name),
    ...aliases.filter(({ properties }) => properties.is_write_index === true).map(({ alias }) => alias),
  ];
}
