import { z } from "zod";
import { parseExact } from "../contract/exact-json.ts";
import { inBatches, path } from "./paths.ts";
import type { Session } from "./session.ts";

type AliasProperties = Record<string, unknown>;

export type AliasAction =
  | { add: { index: string; alias: string } & AliasProperties }
  | { remove: { index: string; alias: string; must_exist?: true } }
  | { remove_index: { index: string } };

const reply = z.record(z.string(), z.object({ aliases: z.record(z.string(), z.record(z.string(), z.unknown())) }));

/** Every alias of these indices, with every property as the engine wrote it. */
export async function readAliases(
  session: Session,
  names: string[],
): Promise<{ index: string; alias: string; properties: AliasProperties }[]> {
  const replies = await Promise.all(
    inBatches(names).map((batch) => session.send({ path: path`/${batch}/_alias`, reply, parse: parseExact })),
  );
  return replies
    .flatMap((indices) => Object.entries(indices))
    .flatMap(([index, { aliases }]) =>
      Object.entries(aliases).map(([alias, properties]) => ({ index, alias, properties })),
    );
}

/** All of the actions happen, or none. */
export function changeAliases(session: Session, actions: AliasAction[]): Promise<void> {
  return session.change({ method: "POST", path: "/_aliases", body: { actions } });
}
