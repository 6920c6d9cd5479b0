import { isDeepStrictEqual } from "node:util";
import { lastKnownResult } from "../../core/resize/job/heir.ts";
import { isUnderWay } from "../../core/resize/queue/claims.ts";
import { deletionTime } from "../../core/resize/decision/retention.ts";
import { INDEX_POLICY, type IndexPolicy } from "../../crds/index-policy.ts";
import {
  FIXED_FIELDS,
  MAX_PAUSE_CHANGE,
  SHRINK_REQUEST,
  type ShrinkRequest,
  type ShrinkSpec,
} from "../../crds/shrink-request.ts";
import type { FixedField } from "../../crds/validation.ts";
import { patternProblem } from "../../engine-sidecar/contract/names.ts";
import type { Engine } from "../../engine-sidecar/contract/operations.ts";
import type { Declaration } from "../input/declaration.ts";
import type { Manifest } from "../input/manifests.ts";
import { BadInput } from "../input/mistakes.ts";
import { newResource, withSpec } from "../resources.ts";
import type { Journal } from "./journal.ts";

/** The files' resources, joined with what the journal remembers. */
export interface Resumed {
  policies: IndexPolicy[];
  /** Those of the files, and those under way that the files' policies have created. */
  requests: ShrinkRequest[];
  /** The journal's other requests. They are not worked on, but keep their claims on indices. */
  bystanders: ShrinkRequest[];
}

const valueAt = (spec: ShrinkSpec, path: string[]): unknown =>
  path.reduce<unknown>((value, name) => (value as Record<string, unknown> | undefined)?.[name], spec);

/** Whether the API server would refuse what has become of this field. */
function hasChanged({ path, presenceOnly }: FixedField, was: ShrinkSpec, is: ShrinkSpec): boolean {
  if ([was, is].some((spec) => valueAt(spec, path.slice(0, -1)) === undefined)) return false;
  const before = valueAt(was, path);
  const after = valueAt(is, path);
  return presenceOnly ? (before === undefined) !== (after === undefined) : !isDeepStrictEqual(before, after);
}

/** Whether it is half way, or has a retained source yet to delete. */
export function hasWorkLeft(request: ShrinkRequest): boolean {
  return isUnderWay(request) || (request.status?.step !== undefined && deletionTime(request) < Infinity);
}

const shown = (value: unknown): string => (value === undefined ? "absent" : JSON.stringify(value));

/** Explains why a request whose spec has changed can't be resumed, and what the user can do. */
function explainChange(spec: ShrinkSpec, stored: ShrinkRequest, changed: FixedField[], entryFile: string): string[] {
  const state = isUnderWay(stored) ? `is under way (${stored.status?.phase ?? ""})` : "has yet to delete its source";
  const differences = changed.map(
    ({ path }) => `${path.join(".")} was ${shown(valueAt(stored.spec, path))} and is now ${shown(valueAt(spec, path))}`,
  );
  const lines = [
    `the ShrinkRequest ${stored.metadata.name} ${state}, and its spec has changed: ${differences.join("; ")}`,
    `to finish it as it began, undo that change, or run with -f ${entryFile}`,
  ];
  const howToCancel = 'run once with "cancel: true" in its spec';
  if (!isUnderWay(stored)) lines.push(`to keep that source, ${howToCancel}`);
  else if (!stored.status?.switchTime) lines.push(`to roll it back, ${howToCancel}`);
  return lines;
}

/** The request to go on with, or `undefined` to start afresh. `entryFile` is where `stored` is kept. */
export function requestToResume(
  { spec, file, line }: Manifest<ShrinkSpec>,
  stored: ShrinkRequest,
  entryFile: string,
): ShrinkRequest | undefined {
  const changed = FIXED_FIELDS.filter((field) => hasChanged(field, stored.spec, spec));
  if (changed.length === 0) {
    // A request that ended before its switch has left nothing behind, so running it again means trying again.
    if (!isUnderWay(stored) && !stored.status?.switchTime) return undefined;
    if (MAX_PAUSE_CHANGE.isValid(spec, stored.spec)) return withSpec(stored, spec);
    // Such a mistake must not stand in the way of a rollback.
    if (spec.cancel) return withSpec(stored, { ...spec, online: stored.spec.online });
    const cause = `spec.${MAX_PAUSE_CHANGE.field} of the ShrinkRequest ${stored.metadata.name} ${MAX_PAUSE_CHANGE.message}`;
    throw new BadInput([{ file, line, cause }]);
  }
  if (!hasWorkLeft(stored)) return undefined;
  if (spec.cancel) return withSpec(stored, { ...stored.spec, cancel: true });
  throw new BadInput(explainChange(spec, stored, changed, entryFile).map((cause) => ({ file, line, cause })));
}

/** Whether a finished request's work has been undone: its result is gone without a successor, and an index has its source's name. */
async function isObsolete(engine: Engine, request: ShrinkRequest, others: ShrinkRequest[]): Promise<boolean> {
  const { status = {} } = request;
  const { plan, sources = [], targetUuid } = status;
  if (isUnderWay(request) || !plan?.target) return false;
  const names = sources.map(({ name }) => name);
  const result = lastKnownResult(status, others);
  const present = await engine.call("inspectIndices", {
    names: [...new Set([plan.target, result.name ?? plan.target, ...names])],
  });
  if (present.some(({ uuid }) => uuid === targetUuid || uuid === result.uuid)) return false;
  if (!present.some(({ name }) => names.includes(name))) return false;
  // A request that this journal does not have may have replaced the target, and has then moved this alias on.
  const alias = sources[0]?.wildcardAlias;
  if (alias === undefined || patternProblem(alias)) return true;
  return (await engine.call("resolveName", { name: alias })).kind === "Missing";
}

/** Joins the files' resources with what the journal has of them. It changes nothing. */
export async function resume(declaration: Declaration, journal: Journal, engine: Engine): Promise<Resumed> {
  const { namespace } = declaration;
  const storedPolicies = journal.read(INDEX_POLICY);
  const storedRequests = journal.read(SHRINK_REQUEST);
  const journalled = [...storedRequests.values()];
  const policies = declaration.policies.map((manifest) => {
    const stored = storedPolicies.get(manifest.name);
    return stored ? withSpec(stored, manifest.spec) : newResource(INDEX_POLICY, namespace, manifest);
  });

  const requests: ShrinkRequest[] = [];
  const firstAt = Date.now() - declaration.requests.length;
  for (const manifest of declaration.requests) {
    const stored = storedRequests.get(manifest.name);
    storedRequests.delete(manifest.name);
    const resumed = stored && requestToResume(manifest, stored, journal.fileOf(SHRINK_REQUEST, manifest.name));
    // Requests are served in the order of their creation, which is to be that of the files.
    const fresh = newResource(SHRINK_REQUEST, namespace, manifest, firstAt + requests.length);
    requests.push(resumed && !(await isObsolete(engine, resumed, journalled)) ? resumed : fresh);
  }

  // A request that never started or was cancelled is dropped. Its policy creates it again if it still wants it.
  const others = [...storedRequests.values()].filter(
    ({ status }) => !["Pending", "Cancelled", undefined].includes(status?.phase),
  );
  const owners = new Set(policies.map(({ metadata }) => metadata.uid));
  const isOwn = (request: ShrinkRequest): boolean =>
    hasWorkLeft(request) && (request.metadata.ownerReferences ?? []).some(({ uid }) => owners.has(uid));
  return {
    policies,
    requests: [...requests, ...others.filter(isOwn)],
    bystanders: others.filter((request) => !isOwn(request)),
  };
}
