import { fingerprintOf, selectiveAliases, type MovedAlias } from "../../../definition/moved-aliases.ts";
import type { RequestOf } from "../../contract/operations.ts";
import type { AliasVerdict } from "../../contract/shrink.ts";
import { readAliases, type FoundAlias } from "../../engine/aliases.ts";
import { BackgroundSession } from "../../engine/background-session.ts";
import type { Handler } from "../../engine/handler.ts";
import { expectIndices } from "../../engine/index-metadata.ts";
import { LONG_POLL_SECONDS, type Host, type Session } from "../../engine/session.ts";
import { describeAliasDifferences, findAliasDifferences } from "./comparison.ts";
import { primaryShards, Side } from "./side.ts";

// The sources are blocked, and nobody writes to the target. So an alias that has been compared once stays so until
// somebody redefines it. The sidecar remembers those, and one that has forgotten them compares them again.

const TARGETS_REMEMBERED = 20;

type Request = RequestOf<"compareAliases">;

/** The fingerprints of the aliases that have been compared for this target. */
function comparedFor({ comparedAliases }: Host, { target }: Request): Set<string> {
  const compared = comparedAliases.get(target.uuid) ?? new Set();
  comparedAliases.set(target.uuid, compared);
  for (const oldest of [...comparedAliases.keys()].slice(0, -TARGETS_REMEMBERED)) comparedAliases.delete(oldest);
  return compared;
}

/** Those of the aliases that were `found` on the sources which are yet to be compared. */
export function uncomparedAliases(host: Host, request: Request, found: FoundAlias[]): MovedAlias[] {
  const aliases = selectiveAliases(found, request.sources.length, request.keptAliases.requested);
  if (aliases.length === 0) return [];
  const compared = comparedFor(host, request);
  return aliases.filter((alias) => !compared.has(fingerprintOf(alias)));
}

async function compare(session: Session, request: Request, aliases: MovedAlias[]): Promise<string | undefined> {
  const [target, ...sources] = await expectIndices(session, [request.target, ...request.sources]);
  const sourceShards = sources.flatMap((source) => primaryShards(session, source));
  const sides = {
    sources: new Side(session, sourceShards),
    target: new Side(session, primaryShards(session, target)),
    sameFiles: request.keptAliases.sameFiles,
  };
  const difference = describeAliasDifferences(await findAliasDifferences(sides, aliases));
  if (difference !== undefined) return difference;
  const compared = comparedFor(session.host, request);
  for (const alias of aliases) compared.add(fingerprintOf(alias));
  return undefined;
}

/** Starts comparing these aliases unless a comparison runs for the target, and waits a bounded time for its end. */
export async function pollComparison(host: Host, request: Request, aliases: MovedAlias[]): Promise<AliasVerdict> {
  const { finished, state } = await host.jobs.poll<{ difference?: string }>(
    `aliases ${request.target.uuid}`,
    LONG_POLL_SECONDS * 1000,
    {},
    async (findings, signal) => {
      findings.difference = await compare(new BackgroundSession(host, signal, {}), request, aliases);
    },
  );
  return { finished, difference: state.difference };
}

export const compareAliases: Handler<"compareAliases"> = async (session, request) => {
  const names = request.sources.map(({ name }) => name);
  const aliases = uncomparedAliases(session.host, request, await readAliases(session, names));
  return aliases.length > 0 ? pollComparison(session.host, request, aliases) : { finished: true };
};
