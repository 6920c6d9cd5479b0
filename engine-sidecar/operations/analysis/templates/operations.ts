import type { Json } from "../../../../definition/mapping-tree.ts";
import { OperationError, returningFailure } from "../../../contract/errors.ts";
import type { RequestOf } from "../../../contract/operations.ts";
import { ownerOfTemplate, type TemplateKind } from "../../../contract/templates.ts";
import { ignoring } from "../../../engine/failures.ts";
import type { Handler } from "../../../engine/handler.ts";
import type { Session } from "../../../engine/session.ts";
import { withRecord } from "./edit-record.ts";
import { compose, layerOf } from "./layers.ts";
import { legacyOverlay, limitedComposable, type Limits } from "./limited-body.ts";
import { expectOnlyOurs } from "./only-ours.ts";
import { describeTemplate, ourPartOf, readTemplates, templatePath, type StoredTemplate } from "./stored-templates.ts";

type Base = RequestOf<"limitTemplate">["base"];

/** A template to store, and two composable ones that show the engine what it changes. */
interface Draft {
  body: Json;
  before: Json;
  after: Json;
}

function find(templates: StoredTemplate[], { kind, name }: Pick<Base, "kind" | "name">): StoredTemplate | undefined {
  return templates.find((template) => template.kind === kind && template.name === name);
}

function expectBase(templates: StoredTemplate[], base: Base, kind: TemplateKind): StoredTemplate {
  if (base.kind !== kind) throw new OperationError("Invalid", `${base.name} is not a ${kind.toLowerCase()} template`);
  const found = find(templates, base);
  if (found?.digest !== base.digest) throw new OperationError("Conflict", `Template ${base.name} has changed`);
  return found;
}

/** The engine has no conditional put, so the bases are read once more at the last moment. */
async function store(session: Session, kind: TemplateKind, name: string, body: Json, bases: Base[]): Promise<void> {
  const templates = await readTemplates(session);
  for (const base of bases) expectBase(templates, base, kind);
  await session.change({ method: "PUT", path: templatePath(kind, name), body });
}

/** Stores the draft with all its limits or, if the engine refuses that, without the analysis. Returns that refusal. */
async function storeLimits(
  session: Session,
  request: Limits & { kind: TemplateKind; name: string; plan: number; bases: Base[] },
  current: StoredTemplate | undefined,
  draft: (limits: Limits, plan: number) => Draft,
): Promise<OperationError | undefined> {
  const attempt = async (limits: Limits, plan: number): Promise<undefined> => {
    const { body, before, after } = draft(limits, plan);
    await expectOnlyOurs(session, before, after, limits);
    await store(session, request.kind, request.name, body, request.bases);
  };
  const refusal = await attempt(request, request.plan).catch(returningFailure);
  if (!refusal) return undefined;
  if (refusal.code !== "Rejected" || !request.analysis || Object.keys(request.settings).length === 0) throw refusal;
  // Flipping the last bit gives the partial result a number of its own, so it is written once and never taken for the whole.
  const lesserPlan = request.plan ^ 1;
  if (!current || ourPartOf(current)?.plan !== lesserPlan) await attempt({ settings: request.settings }, lesserPlan);
  return refusal;
}

async function remove(session: Session, kind: TemplateKind, name: string): Promise<void> {
  const path = templatePath(kind, name);
  const missing = ignoring("index_template_missing_exception", "resource_not_found_exception");
  const failure = await session.change({ method: "DELETE", path }).catch(missing).catch(returningFailure);
  if (!failure) return;
  if (failure.code !== "Rejected" || kind === "Legacy") throw failure;
  // The engine keeps a template that a data stream matches, even if another would take over. So let it match nothing.
  await session.change({ method: "PUT", path, body: { index_patterns: [name], priority: 2 ** 48 } });
  await session.change({ method: "DELETE", path });
}

export const inspectTemplates: Handler<"inspectTemplates"> = async (session) =>
  (await readTemplates(session)).map(describeTemplate);

export const limitTemplate: Handler<"limitTemplate"> = async (session, { base, owner, ...request }) => {
  const stored = expectBase(await readTemplates(session), base, "Composable");
  const refusal = await storeLimits(session, { ...request, ...base, bases: [base] }, stored, (limits, plan) => {
    const after = limitedComposable(stored.original, stored.composed, limits);
    return { before: stored.original, after, body: withRecord(stored.original, after, owner, plan) };
  });
  if (refusal) throw refusal;
  return {};
};

export const restoreTemplate: Handler<"restoreTemplate"> = async (session, { base, owner, analysis }) => {
  const stored = expectBase(await readTemplates(session), base, "Composable");
  if (ourPartOf(stored)?.owner !== owner) return {};
  const body = limitedComposable(stored.original, stored.composed, { settings: {}, analysis });
  await session.change({ method: "PUT", path: templatePath(base.kind, base.name), body });
  return {};
};

function draftOwn(request: RequestOf<"putOwnTemplate">, bases: StoredTemplate[], limits: Limits, plan: number): Draft {
  const { patterns: index_patterns, priority, owner } = request;
  if (request.kind === "Legacy") {
    const composed = compose(
      "Legacy",
      bases.map((base) => base.composed),
    );
    const ours = legacyOverlay(composed, limits);
    const body = { index_patterns, order: priority, version: plan, ...ours };
    return { body, before: { template: composed }, after: { template: compose("Legacy", [composed, ours]) } };
  }
  const [base] = bases;
  // Their `_meta` would have the copy pass for one that Fleet or the engine manages.
  const before = { ...base?.original, index_patterns, priority, _meta: { copy_of: base?.name } };
  const after = limitedComposable(before, base?.composed ?? layerOf({}), limits);
  return { before, after, body: withRecord(before, after, owner, plan) };
}

export const putOwnTemplate: Handler<"putOwnTemplate"> = async (session, request) => {
  const { kind, name, owner } = request;
  if (ownerOfTemplate(name) !== owner) throw new OperationError("Invalid", `${name} is not a name of ${owner}`);
  const templates = await readTemplates(session);
  const current = find(templates, request);
  const bases = request.bases.map((base) => expectBase(templates, base, kind));
  const refusal = await storeLimits(session, request, current, (limits, plan) =>
    draftOwn(request, bases, limits, plan),
  ).catch(async (error: unknown) => {
    // One that can't be brought up to date would go on hiding the user's change.
    if (current && returningFailure(error).code === "Rejected") await remove(session, kind, name);
    throw error;
  });
  if (refusal) throw refusal;
  return {};
};

export const deleteOwnTemplate: Handler<"deleteOwnTemplate"> = async (session, { kind, name }) => {
  await remove(session, kind, name);
  return {};
};
