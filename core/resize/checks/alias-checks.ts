import { stringifyExact } from "../../../definition/exact-json.ts";
import { fieldsIn } from "../../../definition/filter-fields.ts";
import { isRedefined, selectiveAliases, showsWholeShards, type MovedAlias } from "../../../definition/moved-aliases.ts";
import { refOf } from "../../../engine-sidecar/contract/names.ts";
import { listed } from "../../wording.ts";
import { aboutAliases, keptAliasesOf } from "../steps/compare-aliases.ts";
import { engineCheck, type Report } from "./check.ts";
import type { Draft, SizedDraft } from "./draft.ts";
import { refuse, type Problem } from "./problem.ts";

/** The aliases that move to the target, and show only some of its documents. */
export function selectiveAliasesOf({ definitions, spec, cutover }: Draft): MovedAlias[] {
  if (!cutover.replacesSource) return [];
  const found = definitions.flatMap(({ aliases }) => aliases);
  return selectiveAliases(found, definitions.length, spec.target?.aliases);
}

export const refuseForAliases = (difference: string): Problem => refuse(aboutAliases(difference));

/** Whether documents that share a shard now are bound to be parted. */
const scatters = ({ sources, shards }: SizedDraft): boolean => sources.some((source) => source.shards % shards !== 0);

/** Whether documents of different shards may come to share one. */
function joins({ sources, shards, method }: SizedDraft): boolean {
  return sources.some((source) => (method.reindexes ? shards !== source.shards : shards < source.shards));
}

/** A filter that knows a source by its name, and not the target. */
function boundToName({ sources, target }: Draft, { name, after }: MovedAlias): string | undefined {
  if (!fieldsIn(after.filter).includes("_index")) return undefined;
  const mentions = (index: string): boolean => stringifyExact(after.filter).includes(JSON.stringify(index));
  const source = mentions(target) ? undefined : sources.find((index) => mentions(index.name));
  return source && `the filter of the alias ${name} goes by the _index ${source.name}, and the target is ${target}`;
}

function reportWithoutEngine(draft: SizedDraft): Report | undefined {
  const aliases = selectiveAliasesOf(draft);
  if (aliases.length === 0) return undefined;
  const bound = aliases.map((alias) => boundToName(draft, alias)).find((clause) => clause !== undefined);
  if (bound) return { problem: refuseForAliases(bound) };
  const widened = joins(draft) ? aliases.filter(showsWholeShards).map(({ name }) => name) : [];
  if (widened.length === 0) return {};
  const notice = `An alias with a routing and no filter shows whole shards, so on ${draft.target} these also show documents of other routings that they don't show now: ${listed(widened, 5)}. If they are to keep tenants apart, give them a filter first`;
  return { notices: [notice] };
}

function refuseStrays({ shards }: SizedDraft, strays: string): Problem {
  return refuse(
    `With ${shards} shards an alias may lose documents: ${strays}. Give the alias a filter that leaves those out, or take its search_routing away`,
  );
}

/** Refuses what the sources alone can tell of their aliases. The rest shows once there is a target. */
export const aliasesKept = engineCheck("rehearseAliases", {
  dependsOn: "SomeDocuments",
  question(draft) {
    const keptAliases = keptAliasesOf(draft);
    const aliases = selectiveAliasesOf(draft);
    const mayScatter = scatters(draft) && aliases.some(({ before }) => before.routing !== undefined);
    const hasNewFilter = keptAliases?.sameFiles === true && aliases.some(isRedefined);
    if (!keptAliases || !(mayScatter || hasNewFilter)) return undefined;
    return { sources: draft.sources.map(refOf), keptAliases, scatters: mayScatter };
  },
  withoutQuestion: reportWithoutEngine,
  judge(draft, { difference, strays }) {
    if (difference !== undefined) return { problem: refuseForAliases(difference) };
    if (strays !== undefined) return { problem: refuseStrays(draft, strays) };
    return reportWithoutEngine(draft) ?? {};
  },
});
