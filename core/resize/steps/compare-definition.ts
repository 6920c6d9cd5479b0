import { parseDefinition, type Definition } from "../../../definition/index-definition.ts";
import type { Json } from "../../../definition/mapping-tree.ts";
import { mappingDifferences } from "../../../definition/reshape.ts";
import { expectedSettings, settingDifferences, settingsDigest } from "../../../definition/target/expected-settings.ts";
import { reshapeOf } from "../../../definition/target/mapping.ts";
import type { Stage } from "../../../definition/target/settings.ts";
import { refOf } from "../../../engine-sidecar/contract/names.ts";
import { listed } from "../../wording.ts";
import type { JobWithTarget } from "../job/needs.ts";
import { act, ask, fail, wait, type Outcome } from "../job/outcome.ts";

// Each function here is `undefined` if the target is what it should be once `stage` is done.

/** What to do about a difference, which is given as a clause such as "its settings differ in index.codec". */
export type OnDifference = (difference: string) => Outcome;

/** Each method knows in its own way which mapping its target should have. */
export type CompareMapping = (job: JobWithTarget, stage: Stage, onDifference: OnDifference) => Outcome | undefined;

const rollBack: OnDifference = (difference) =>
  fail("DefinitionDiffers", `The target is not what was asked for: ${difference}`);

function reportDifferences(part: string, names: string[], onDifference: OnDifference): Outcome | undefined {
  return names.length > 0 ? onDifference(`its ${part} differ in ${listed(names, 5)}`) : undefined;
}

/** Reads the mappings, and compares the target's with what `expectedOf` makes of those of the frozen indices. */
export function readAndCompareMapping(
  job: JobWithTarget,
  expectedOf: (frozen: Definition[]) => Json,
  onDifference: OnDifference,
): Outcome | undefined {
  const indices = [job.target, ...job.frozen];
  return ask(job, "readDefinitions", { names: indices.map(({ name }) => name) }, (texts) => {
    const inOrder = indices.flatMap(({ uuid }) => texts.filter((text) => text.uuid === uuid));
    const [real, ...frozen] = inOrder.map(parseDefinition);
    if (!real || inOrder.length < indices.length)
      return wait("DefinitionUnread", "Waiting until the mappings can be read");
    const differences = mappingDifferences(expectedOf(frozen), real.mapping, reshapeOf(job));
    return reportDifferences("mappings", differences, onDifference);
  });
}

/** A setting that somebody has changed on a source meanwhile is no difference, and is given to the target. */
export function compareSettings(job: JobWithTarget, stage: Stage, onDifference = rollBack): Outcome | undefined {
  const keys = settingDifferences(job, stage, job.target.settings);
  if (keys.length === 0) return undefined;
  // The old index of a revert has missed every change since the switch.
  const hasSourceChanged = job.plan.revert !== undefined || job.status.settingsDigest !== settingsDigest(job);
  const differsInBlocks = keys.some((key) => key.startsWith("index.blocks."));
  if (!hasSourceChanged || differsInBlocks) return reportDifferences("settings", keys, onDifference);
  const expected = expectedSettings(job, stage);
  const settings = Object.fromEntries(keys.map((key) => [key, expected[key] ?? null]));
  return act("updateSettings", { index: refOf(job.target), settings });
}

export function compareDefinition(
  job: JobWithTarget,
  stage: Stage,
  compareMapping: CompareMapping,
  onDifference = rollBack,
): Outcome | undefined {
  const otherAliases = job.target.aliases.filter((alias) => alias !== job.marker);
  return (
    compareSettings(job, stage, onDifference) ??
    reportDifferences("aliases", otherAliases, onDifference) ??
    compareMapping(job, stage, onDifference)
  );
}
