import { canonicalJson, isObject } from "../../../../definition/exact-json.ts";
import type { Json } from "../../../../definition/mapping-tree.ts";
import { STRINGS_TEMPLATE } from "../../../contract/analysis-rewrite.ts";
import { OperationError } from "../../../contract/errors.ts";
import type { Session } from "../../../engine/session.ts";
import { simulate } from "../../../engine/simulation.ts";
import { prefixRefusal, tryAnalyzers } from "../acceptance.ts";
import { analysisIn, flatten } from "../settings.ts";
import type { Limits } from "./limited-body.ts";

/** The engine derives these from the clock. */
const CLOCKED = /^index\.time_series\./;

/** A mapping without what a rewrite may change. The engine spells out `analyzer: default` beside a search analyzer. */
function theirMapping(value: unknown): unknown {
  if (Array.isArray(value))
    return value.filter((entry) => !(isObject(entry) && STRINGS_TEMPLATE in entry)).map(theirMapping);
  if (!isObject(value)) return value;
  const entries = Object.entries(value)
    .filter(([key, part]) => !(/^search_(quote_)?analyzer$/.test(key) && typeof part === "string"))
    .filter(([key, part]) => !(key === "analyzer" && part === "default"))
    .map(([key, part]) => [key, theirMapping(part)] as const)
    .filter(([key, part]) => !(key === "dynamic_templates" && canonicalJson(part) === "[]"));
  return Object.fromEntries(entries);
}

function theirPart({ settings, mappings, ...rest }: Json, ours: Set<string>): Json {
  const theirs = Object.entries(flatten(settings)).filter(([key]) => !ours.has(key) && !CLOCKED.test(key));
  return { ...rest, ...Object.fromEntries(theirs), mappings: theirMapping(mappings ?? {}) };
}

/** Has the engine simulate a composable template before and after, and refuses unless just our keys differ. */
export async function expectOnlyOurs(session: Session, before: Json, after: Json, limits: Limits): Promise<void> {
  const wanted = { ...limits.settings, ...limits.analysis?.settings };
  const was = await simulate(session, before).catch(
    prefixRefusal("The engine can't simulate the template as it stands"),
  );
  const becomes = await simulate(session, after).catch(
    prefixRefusal("The engine refuses the template with its limits"),
  );
  const theirsBefore = theirPart(was, new Set(Object.keys(wanted)));
  const theirsAfter = theirPart(becomes, new Set(Object.keys(wanted)));
  const settings = flatten(becomes.settings);
  const differing = [
    ...Object.keys({ ...theirsBefore, ...theirsAfter }).filter(
      (key) => canonicalJson(theirsBefore[key]) !== canonicalJson(theirsAfter[key]),
    ),
    ...Object.keys(wanted).filter((key) => canonicalJson(wanted[key]) !== canonicalJson(settings[key])),
  ];
  if (differing.length > 0)
    throw new OperationError("Rejected", `In simulation, these would not come out as meant: ${differing.join(", ")}`);
  await tryAnalyzers(session, analysisIn(settings));
}
