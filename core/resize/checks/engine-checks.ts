import type { CheckResult, Plan } from "../../../crds/shrink-status.ts";
import { mergeMappings } from "../../../definition/index-merging.ts";
import { categoryOf } from "../../../definition/index-settings.ts";
import { settingsPatch } from "../../../engine-sidecar/contract/indices.ts";
import { refOf } from "../../../engine-sidecar/contract/names.ts";
import type { Action } from "../../../engine-sidecar/contract/operations.ts";
import type { ShrinkRequest } from "../../../crds/shrink-request.ts";
import { filerOf } from "../queue/claims.ts";
import type { Survey } from "./survey.ts";
import { ask, type Replies } from "../job/outcome.ts";
import { screeningOf, screeningProblems } from "./screening.ts";
import { dateFieldsOf, periodsOf } from "../../../definition/target/periods.ts";
import { requestedSettings } from "../../../definition/target/requested-settings.ts";
import { reshapeOf } from "../../../definition/target/mapping.ts";
import { seedMarkerName, trialName } from "../job/names.ts";
import { targetSettings } from "../../../definition/target/settings.ts";
import { named, refuse } from "./draft.ts";
import type { Method } from "../methods/method.ts";

// The checks that only the engine can answer. They are asked one by one, and only once the others have passed.

export interface Inquiry {
  request: ShrinkRequest;
  method: Method;
  survey: Survey;
  plan: Plan;
  replies: Replies;
}

export type Foreseen =
  | { kind: "Act"; action: Action }
  | { kind: "Working"; message: string }
  | { kind: "Known"; plan: Plan; screenedSeqNos?: number[][] };

const known = (plan: Plan, ...checks: CheckResult[]): Foreseen & { kind: "Known" } => ({
  kind: "Known",
  plan: { ...plan, checks: [...plan.checks, ...checks] },
});

function rehearse(inquiry: Inquiry): Foreseen {
  const { request, method, survey, plan } = inquiry;
  const { spec } = request;
  const requested = requestedSettings(spec);
  const aliases = spec.target?.aliases ?? {};
  const reindexes = method.indexesAnew;
  const hasUnknown = survey.sources.some(({ settings }) => Object.keys(settings).some((key) => !categoryOf(key)));
  // The engine has already accepted all that a plain resize sends.
  if (!reindexes && !hasUnknown && !spec.online && Object.keys({ ...requested, ...aliases }).length === 0)
    return known(plan);
  const { create } = targetSettings({
    spec,
    method,
    plan: { shards: 1, replicas: 0, nodeId: "", ...plan },
    sources: survey.sources,
  });
  const limits = Object.entries(create).filter(([key]) => /^index\.(mapping\.|number_of_shards)/.test(key));
  const question = {
    sources: survey.sources.map(refOf),
    target: survey.target,
    settings: {
      ...requested,
      ...settingsPatch.parse(plan.tokenLimits?.settings ?? {}),
      ...Object.fromEntries(limits),
      "index.number_of_replicas": String(plan.replicas),
    },
    aliases,
    reindexes,
    movesAliases: spec.cutover !== "None",
    reshape: reshapeOf({ spec, method, plan }),
    online: spec.online !== undefined,
  };
  return ask(inquiry, "rehearseTarget", question, ({ refusal, privateSettings }) =>
    known(
      { ...plan, ...(privateSettings.length > 0 && { privateSettings }) },
      named("TargetAccepted", refuse(refusal)),
    ),
  );
}

function tryMapping(inquiry: Inquiry): Foreseen {
  const { request, method, survey, plan } = inquiry;
  const recipe = {
    spec: request.spec,
    method,
    plan: { replicas: 0, nodeId: "", ...plan, shards: 1 },
    sources: survey.sources,
  };
  const reshape = reshapeOf(recipe);
  if (!reshape?.patch) return known(plan);
  const question = {
    sources: survey.sources.map(refOf),
    target: trialName(request, survey.target),
    marker: seedMarkerName(request, survey.target),
    settings: { ...targetSettings(recipe).create, "index.routing_partition_size": "1" },
    reshape,
  };
  return ask(inquiry, "tryMapping", question, ({ refusal, tried, ...fields }) => {
    const untried = refusal === undefined && tried === undefined;
    const notices = [
      ...(plan.notices ?? []),
      "No document was tried under the new mapping, as the engine's user may not create an index",
    ];
    return known(
      { ...plan, mapping: { ...fields, triedDocuments: tried }, ...(untried && { notices }) },
      named("DocumentsFit", refuse(refusal && `Under target.mappings, ${refusal}`)),
    );
  });
}

function separate(inquiry: Inquiry): Foreseen {
  const { request, survey, plan } = inquiry;
  if (survey.sources.length < 2 || request.spec.cutover === "None") return known(plan);
  const conclude = (separatedBy: string | undefined): Foreseen => {
    if (separatedBy) return known({ ...plan, separatedBy }, named("OldNames", undefined));
    const notice = `No date field tells the sources apart, so whatever reaches ${survey.target} by one source's name reaches the documents of all, even a delete by query`;
    const isUnattended = filerOf(request) !== undefined;
    return known(
      { ...plan, notices: [...(plan.notices ?? []), notice] },
      named(
        "OldNames",
        refuse(isUnattended && `${notice}. A policy does not decide that: apply a ShrinkRequest yourself`),
      ),
    );
  };
  const fields = dateFieldsOf(mergeMappings(survey.definitions.map(({ mapping }) => mapping)).mapping);
  if (fields.length === 0) return conclude(undefined);
  return ask(inquiry, "readDateRanges", { sources: survey.sources.map(refOf), fields }, (perSource) =>
    conclude(fields.find((_, at) => periodsOf(perSource.flatMap((ranges) => ranges[at] ?? [])))),
  );
}

function screen(inquiry: Inquiry): Foreseen {
  const { method, survey, plan } = inquiry;
  const question = screeningOf(method, plan.shards ?? 1, survey.sources.map(refOf));
  if (!question) return known(plan);
  return ask(inquiry, "screenDocuments", question, (reply): Foreseen => {
    if (!reply.finished) return { kind: "Working", message: "Looking for documents that can't share the target" };
    const checks = Object.entries(screeningProblems(reply)).map(([name, problem]) => named(name, refuse(problem)));
    return { ...known(plan, ...checks), screenedSeqNos: reply.seqNos };
  });
}

/** Screening can read every id, so it is left for the moment when the request `mayStart`. */
export function foresee(inquiry: Inquiry, mayStart: boolean): Foreseen {
  let foreseen: Foreseen = known(inquiry.plan);
  for (const question of mayStart ? [rehearse, tryMapping, separate, screen] : [rehearse, tryMapping, separate]) {
    if (foreseen.kind !== "Known" || foreseen.plan.checks.some(({ result }) => result !== "Passed")) break;
    foreseen = question({ ...inquiry, plan: foreseen.plan });
  }
  return foreseen;
}
