import { z } from "zod";
import { combinedSettings } from "../../../definition/index-merging.ts";
import { reindexedMapping } from "../../../definition/target/mapping.ts";
import { FOR_ONE_COPY } from "../../../definition/target/trial-settings.ts";
import { isPermanent, OperationError, returningFailure } from "../../contract/errors.ts";
import { matchesPattern } from "../../contract/names.ts";
import type { RequestOf } from "../../contract/operations.ts";
import { readAliases } from "../../engine/aliases.ts";
import { ignoring } from "../../engine/failures.ts";
import type { Handler } from "../../engine/handler.ts";
import { expectIndices, type IndexMetadata } from "../../engine/index-metadata.ts";
import { resolve } from "../../engine/name-resolution.ts";
import { sendAccepted } from "../../engine/optional-settings.ts";
import { hasPrivileges } from "../../engine/privileges.ts";
import { findPartlyHidden } from "../../engine/restricted-reads.ts";
import { shardsOf } from "../../engine/search.ts";
import type { Session } from "../../engine/session.ts";
import { simulate, SIMULATED_NAME } from "../../engine/simulation.ts";
import { closeView, openView, searchView, type View } from "../../engine/view.ts";

type Request = RequestOf<"rehearseTarget">;

/** Asks for a route that only the reindex module has, with a method that does nothing. */
async function lacksReindex(session: Session): Promise<boolean> {
  const answer = z.object({ error: z.unknown() });
  const reply = await session
    .send({ path: "/_reindex/none:0/_rethrottle", accept: [400], reply: answer })
    .catch(ignoring("Unsupported", "Forbidden", "Rejected", "Unreachable"));
  return typeof reply?.error === "string" && reply.error.startsWith("no handler found");
}

const patterned = z.object({ index_patterns: z.array(z.string()).default([]) });
const composables = z.object({ index_templates: z.array(z.object({ name: z.string(), index_template: patterned })) });

/** The name of a template that would apply to the target. One for every name does not apply to a hidden index. */
async function templateFor(session: Session, target: string): Promise<string | undefined> {
  const [composable, legacy] = await Promise.all([
    session.send({ path: "/_index_template", reply: composables }).catch(ignoring("Forbidden")),
    session.send({ path: "/_template", reply: z.record(z.string(), patterned) }).catch(ignoring("Forbidden")),
  ]);
  const all = [
    ...(composable?.index_templates ?? []).map(({ name, index_template }) => [name, index_template] as const),
    ...Object.entries(legacy ?? {}),
  ];
  return all.find(([, { index_patterns }]) =>
    index_patterns.some((pattern) => pattern !== "*" && matchesPattern(pattern, target)),
  )?.[0];
}

async function aliasProblem(
  session: Session,
  { aliases, sources, movesAliases }: Request,
): Promise<string | undefined> {
  for (const [name, properties] of Object.entries(aliases)) {
    const found = await resolve(session, name);
    if ([...found.indices, ...found.data_streams].some((bearer) => bearer.name === name))
      return `target.aliases: ${name} is the name of an index or a data stream`;
    const staying = found.aliases
      .flatMap(({ indices }) => indices)
      .filter((index) => !movesAliases || !sources.some((source) => source.name === index));
    const others = (await readAliases(session, staying)).filter(({ alias }) => alias === name);
    const writer = others.find((other) => other.properties.is_write_index === true);
    if (writer && properties.is_write_index === true)
      return `target.aliases: ${name} has a write index already, ${writer.index}`;
  }
  return undefined;
}

/** An index can keep its sequence numbers from searches by a default that its settings don't show. */
async function lacksSequenceNumbers(session: Session, view: View): Promise<boolean> {
  const body = { size: 1, _source: false, seq_no_primary_term: true, query: { range: { _seq_no: { gte: 0 } } } };
  const reply = z.object({ hits: z.object({ hits: z.array(z.object({ _seq_no: z.number().default(-1) })) }) });
  const found = await searchView(session, view, body, reply).catch(ignoring("Rejected"));
  return !found || found.hits.hits.some(({ _seq_no }) => _seq_no < 0);
}

/** Catching up reads the source through views, and writes and deletes documents of the target. */
async function onlineProblem(
  session: Session,
  [source]: readonly IndexMetadata[],
  target: string,
): Promise<string | undefined> {
  const [first] = source ? shardsOf(source) : [];
  if (!first) return undefined;
  const { engine } = await session.detect();
  const view = await openView(session, engine, { ...first, node: first.primaryNode }).catch(returningFailure);
  if (view instanceof OperationError) {
    if (!isPermanent(view.code)) throw view;
    return `online needs a point in time on ${first.index}, and the engine gives none: ${view.message}`;
  }
  if (await lacksSequenceNumbers(session, view).finally(() => closeView(session.host, view)))
    return `online finds changes by their sequence numbers, and ${first.index} can't be searched by those`;
  return (await hasPrivileges(session, target, ["index", "delete"]))
    ? undefined
    : `online needs the privileges index and delete on ${target}, and the sidecar's user lacks one`;
}

/** A request that copies documents one by one must be able to read all of each. */
async function restrictionProblem(
  session: Session,
  { sources, reindexes, online }: Request,
): Promise<string | undefined> {
  if (!reindexes && !online) return undefined;
  const names = sources.map(({ name }) => name);
  const hidden = await findPartlyHidden(session, names);
  if (!hidden) return undefined;
  return `The sidecar's user is under field-level security, document-level security or masking on ${hidden}, so a copy would lose what that user can't read. Give it a role without them`;
}

/** Why the documents could not be brought into the target. */
async function copyProblem(
  session: Session,
  request: Request,
  sources: readonly IndexMetadata[],
): Promise<string | undefined> {
  if (request.reindexes && (await lacksReindex(session))) return "The engine has no reindex module";
  const restriction = await restrictionProblem(session, request);
  if (restriction) return restriction;
  return request.online ? onlineProblem(session, sources, request.target) : undefined;
}

/** A user who may not simulate a template may not write the blank one either, which keeps all others off a new index. */
async function templateProblem(session: Session, { reindexes, target }: Request): Promise<string | undefined> {
  if (!reindexes) return undefined;
  const template = await templateFor(session, target);
  if (!template) return undefined;
  return `The template ${template} matches ${target}, and the sidecar's user can't keep it off. Let that user manage index templates, or choose another target.name`;
}

/** Gives the inherited settings that had to be left out, or the engine's failure. */
function simulateTarget(
  session: Session,
  sources: readonly IndexMetadata[],
  { settings, aliases, reshape }: Pick<Request, "settings" | "aliases" | "reshape">,
): Promise<string[] | OperationError> {
  const mappings = reindexedMapping(sources, reshape);
  return sendAccepted(combinedSettings(sources), { ...settings, ...FOR_ONE_COPY }, (accepted) =>
    simulate(session, { template: { settings: accepted, mappings, aliases } }),
  ).catch(returningFailure);
}

/** What a failed simulation says against the target, if anything. */
async function refusalBehind(
  failure: OperationError,
  session: Session,
  request: Request,
  sources: readonly IndexMetadata[],
): Promise<string | undefined> {
  if (failure.code === "Forbidden" || failure.code === "Unsupported") return templateProblem(session, request);
  if (failure.code !== "Rejected") throw failure;
  if (!request.reindexes) {
    // A resize takes over what no new index may have any more, such as the mappings of an earlier version. So the failure
    // counts only if the simulation passes without what the request asks for.
    const plain = await simulateTarget(session, sources, { settings: {}, aliases: {}, reshape: request.reshape });
    if (plain instanceof OperationError) return undefined;
  }
  return `The engine would refuse the target: ${failure.message.replace(SIMULATED_NAME, "")}`;
}

export const rehearseTarget: Handler<"rehearseTarget"> = async (session, request) => {
  const [sources, ofAliases] = await Promise.all([
    expectIndices(session, request.sources),
    aliasProblem(session, request),
  ]);
  const problem = ofAliases ?? (await copyProblem(session, request, sources));
  if (problem) return { refusal: problem, privateSettings: [] };

  const outcome = await simulateTarget(session, sources, request);
  if (!(outcome instanceof OperationError)) return { privateSettings: outcome };
  return { refusal: await refusalBehind(outcome, session, request, sources), privateSettings: [] };
};
