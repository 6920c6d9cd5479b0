import { isObject } from "../../../definition/exact-json.ts";
import { parseDefinition } from "../../../definition/index-definition.ts";
import { HIDDEN } from "../../../definition/setting-keys.ts";
import { streamOf } from "../job/job.ts";
import { afterSwitch, type Run, type SwitchedJob } from "../job/needs.ts";
import { ask, fail, wait, type Outcome } from "../job/outcome.ts";
import { filterFor, wasHidden } from "../steps/switch.ts";
import { deleteSources } from "./delete-sources.ts";

// A source can be kept for so long that its target is resized again. It is then deleted as if the heir were its target.

/** Like `afterSwitch`, but the job's target is the heir, if there is one. */
export function withPresentTarget(run: (job: SwitchedJob) => Outcome): Run {
  return (job) => {
    const { heir, status } = job;
    if (!heir || !status.verification) return afterSwitch(run)(job);
    const verification = heir.verification ?? { ...status.verification, targetSeqNos: [], targetHistories: undefined };
    return afterSwitch(run)({ ...job, target: heir, status: { ...status, verification } });
  };
}

/** Whether something that has left no trace has made the target a kept copy, which takes no part in later writes. */
function isTargetOutOfUse(job: SwitchedJob): boolean {
  const { target, sources } = job;
  const isSetAside = target.settings[HIDDEN] === "true" && target.aliases.length === 0;
  return isSetAside && !streamOf(job) && sources.some((source) => !wasHidden(source));
}

/** An heir may hold other indices' documents too. Each source's wildcard alias has been narrowed to its own at every switch. */
function deleteInFavourOfHeir(job: SwitchedJob): Outcome {
  return ask(job, "readDefinitions", { names: [job.target.name] }, ([text]) => {
    if (!text) return wait("DefinitionUnread", `Waiting until the aliases of ${job.target.name} can be read`);
    const { aliases } = parseDefinition(text);
    return deleteSources(job, (source) => {
      const found = aliases.find(({ alias }) => alias === source.wildcardAlias);
      if (!found) return filterFor(job, source);
      return isObject(found.properties.filter) ? found.properties.filter : undefined;
    });
  });
}

/** The step DeleteSources. */
export function deleteKeptSources(job: SwitchedJob): Outcome {
  if (isTargetOutOfUse(job))
    return fail("TargetChanged", `${job.target.name} is hidden and has no alias, so no old name is made to lead there`);
  return job.heir && job.sources.length > 0 ? deleteInFavourOfHeir(job) : deleteSources(job);
}
