import { homedir } from "node:os";
import { isAbsolute, join } from "node:path";
import { readClusterUuid } from "../engine-sidecar/cluster-identity.ts";
import type { ConnectionOptions } from "../engine-sidecar/engine/connection.ts";
import { connectionFrom, type EngineFlags } from "./engine-flags.ts";
import type { FileFlags } from "./flags.ts";
import type { Declaration } from "./input/declaration.ts";
import { readDeclaration } from "./input/read.ts";
import { Journal } from "./journal/journal.ts";

/** The working folder would not do, because a run must find its journal from wherever it is started again. */
function defaultJournal(): string {
  const { XDG_STATE_HOME: state = "" } = process.env;
  return join(isAbsolute(state) ? state : join(homedir(), ".local", "state"), "shardwright");
}

/** How `plan` and `run` both begin. The files are judged before the engine is asked anything. */
export async function openFiles(
  flags: FileFlags & EngineFlags,
): Promise<{ declaration: Declaration; connection: ConnectionOptions; journal: Journal }> {
  const connection = await connectionFrom(flags);
  const declaration = await readDeclaration(flags.filename, flags.cluster);
  const root = flags.journal === undefined || flags.journal === "" ? defaultJournal() : flags.journal;
  return { declaration, connection, journal: new Journal(root, await readClusterUuid(connection)) };
}
