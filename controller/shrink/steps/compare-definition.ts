import { fateOf } from "../../../engine-sidecar/contract/index-settings.ts";
import { listed } from "../../wording.ts";
import { isScreened, type JobWithTarget } from "../job.ts";
import { ask, fail, wait, type Outcome } from "../outcome.ts";
import { expectedMapping, mappingDifferences, parseDefinition, settingDifferences } from "../target/definition.ts";
import type { Stage } from "../target/settings.ts";

type OnDifference = (sentence: string) => Outcome;

const rollBack: OnDifference = (sentence) =>
  fail("DefinitionDiffers", `The target is not what was asked for: ${sentence}`);

function differing(part: string, names: string[], onDifference: OnDifference): Outcome | undefined {
  return names.length > 0 ? onDifference(`its ${part} differ in ${listed(names, 5)}`) : undefined;
}

function mappingDiffers(job: JobWithTarget, stage: Stage, onDifference: OnDifference): Outcome | undefined {
  const { spec, sources, target } = job;
  if (spec.method !== "Reindex" && target.mappingDigest === sources[0]?.mappingDigest) return undefined;
  // The sidecars that served an earlier release's request may not be able to say more.
  if (!isScreened(job))
    return spec.method === "Reindex" ? undefined : onDifference("its mappings are not the source's");
  const indices = [target, ...sources];
  return ask(job, "readDefinitions", { names: indices.map(({ name }) => name) }, (texts) => {
    const [real, ...originals] = indices
      .flatMap(({ uuid }) => texts.filter((text) => text.uuid === uuid))
      .map(parseDefinition);
    if (!real || originals.length < sources.length)
      return wait("DefinitionUnread", "Waiting until the mappings can be read");
    return differing(
      "mappings",
      mappingDifferences(expectedMapping(job, originals, stage), real.mapping),
      onDifference,
    );
  });
}

export function settingsDiffer(job: JobWithTarget, stage: Stage, onDifference = rollBack): Outcome | undefined {
  return differing("settings", settingDifferences(job, stage, job.target.settings), onDifference);
}

/** `undefined` if the target is, in every part of its definition, what it should be once `stage` is done. */
export function definitionDiffers(job: JobWithTarget, stage: Stage, onDifference = rollBack): Outcome | undefined {
  const { target, marker } = job;
  return (
    settingsDiffer(job, stage, onDifference) ??
    differing(
      "aliases",
      target.aliases.filter((alias) => alias !== marker),
      onDifference,
    ) ??
    mappingDiffers(job, stage, onDifference)
  );
}

/** The last look before the switch. The guards watch the mappings by now, and mere tuning is no cause to start over. */
export function answersDiffer(job: JobWithTarget): Outcome | undefined {
  const keys = settingDifferences(job, "unblock", job.target.settings);
  return differing(
    "settings",
    keys.filter((key) => fateOf(key) !== "Copied" || key.startsWith("index.max_")),
    rollBack,
  );
}
