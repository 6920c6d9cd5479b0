import { z } from "zod";
import type { Repository } from "../contract/repositories.ts";
import { path } from "./paths.ts";
import type { Session } from "./session.ts";

const isOn = z.unknown().transform((value) => String(value) === "true");
const settings = z.object({ readonly: isOn.optional(), shallow_snapshot_v2: isOn.optional() });
const reply = z.record(z.string(), z.object({ type: z.string(), settings: settings.default({}) }));

/** The repository of this name, or else all of them. */
export async function readRepositories(session: Session, name = "_all"): Promise<Repository[]> {
  const found = await session.send({ path: path`/_snapshot/${name}`, reply });
  return Object.entries(found).map(([name, { type, settings }]) => ({
    name,
    type,
    isReadOnly: settings.readonly ?? false,
    takesAllIndices: settings.shallow_snapshot_v2,
  }));
}
