import { hasCounter, wildcardAlias } from "../job/names.ts";
import type { Draft } from "./draft.ts";

const GC_DELETES = "index.gc_deletes";

/** What the request is known to change beside the shard count, although it goes ahead. */
export function noticesOf({ request, spec, sources, rolling, target, tokenLimits }: Draft): string[] {
  const long = sources.find(({ name }) => !wildcardAlias(request, name).endsWith(name));
  const pipelines = ["index.default_pipeline", "index.final_pipeline"].filter(
    (key) => new Set(sources.map(({ settings }) => settings[key])).size > 1,
  );
  // Whoever has chosen how long deletions are remembered is likely to count on them.
  const remembering = sources.find(({ settings }) => /^[1-9]/.test(String(settings[GC_DELETES] ?? "")));
  return [
    remembering &&
      spec.cutover !== "None" &&
      `${remembering.name} remembers the versions of deleted documents for ${String(remembering.settings[GC_DELETES])} (${GC_DELETES}), and the target can't be given those. After the switch, a late write with an older external version brings a deleted document back`,
    tokenLimits &&
      `${target} gets the token limits of IndexPolicy ${tokenLimits.policy}, so searches miss words beyond them`,
    pipelines.length > 0 &&
      `The sources differ in ${pipelines.join(" and ")}, and every write to the target goes by the last one's`,
    rolling &&
      !hasCounter(target) &&
      `${target} does not end in a number, so its alias can roll over only to a name that you give`,
    long &&
      spec.cutover !== "None" &&
      `${long.name} is too long for an alias to repeat it, so a wildcard with a very long ending may miss the target`,
  ].filter((notice) => typeof notice === "string");
}
