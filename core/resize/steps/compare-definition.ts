import { refOf } from "../../../engine-sidecar/contract/names.ts";
import { mappingDifferences } from "../../../definition/reshape.ts";
import { listed } from "../../wording.ts";
import { editionOf, type JobWithTarget } from "../job/job.ts";
import { act, ask, fail, wait, type Outcome } from "../job/outcome.ts";
import { parseDefinition } from "../../../definition/index-definition.ts";
import { expectedSettings, settingDifferences, settingsDigest } from "../../../definition/target/expected-settings.ts";
import { reshapeOf } from "../../../definition/target/mapping.ts";
import type { Stage } from "../../../definition/target/settings.ts";

type OnDifference = (sentence: string) => Outcome;

const rollBack: OnDifference = (sentence) =>
  fail("DefinitionDiffers", `The target is not what was asked for: ${sentence}`);

function differing(part: string, names: string[], onDifference: OnDifference): Outcome | undefined {
  return names.length > 0 ? onDifference(`its ${part} differ in ${listed(names, 5)}`) : undefined;
}

function mappingDiffers(job: JobWithTarget, stage: Stage, onDifference: OnDifference): Outcome | undefined {
  const { method, frozen: sources, target } = job;
  if (!method.indexesAnew && target.mappingDigest === sources[0]?.mappingDigest) return undefined;
  // The sidecars that served an earlier release's request may not be able to say more.
  if (!editionOf(job)) return method.indexesAnew ? undefined : onDifference("its mappings are not the source's");
  const indices = [target, ...sources];
  return ask(job, "readDefinitions", { names: indices.map(({ name }) => name) }, (texts) => {
    const [real, ...originals] = indices
      .flatMap(({ uuid }) => texts.filter((text) => text.uuid === uuid))
      .map(parseDefinition);
    if (!real || originals.length < sources.length)
      return wait("DefinitionUnread", "Waiting until the mappings can be read");
    return differing(
      "mappings",
      mappingDifferences(method.mapping(job, originals, stage), real.mapping, reshapeOf(job)),
      onDifference,
    );
  });
}

/** What somebody has changed on a source meanwhile is carried over. Where the engine refuses that, the request rolls back. */
export function settingsDiffer(job: JobWithTarget, stage: Stage, onDifference = rollBack): Outcome | undefined {
  const keys = settingDifferences(job, stage, job.target.settings);
  const isOutdated = keys.length > 0 && job.status.settingsDigest !== settingsDigest(job);
  if (!isOutdated || keys.some((key) => key.startsWith("index.blocks.")))
    return differing("settings", keys, onDifference);
  const expected = expectedSettings(job, stage);
  const settings = Object.fromEntries(keys.map((key) => [key, expected[key] ?? null]));
  return act("updateSettings", { index: refOf(job.target), settings });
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
