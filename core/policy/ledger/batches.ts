import type { Violation } from "../../../crds/index-policy.ts";
import type { SettingsPatch } from "../../../engine-sidecar/contract/indices.ts";
import { indexNameProblem, refOf } from "../../../engine-sidecar/contract/names.ts";
import { PAGE_SIZE } from "../../../engine-sidecar/contract/policy.ts";
import type { IndexSnapshot } from "../../cluster/snapshot/snapshot.ts";
import { listed } from "../../wording.ts";
import type { PolicyAction } from "../actions.ts";
import { metadataBlockOf } from "../metadata-block.ts";
import { keyOfEntry, subjectOf } from "./entries.ts";
import { entryText, type Correction } from "./settings.ts";
import { CLEANUP_RULE } from "./undo.ts";

interface Batch {
  rule: string;
  settings: SettingsPatch;
  indices: IndexSnapshot[];
}

const shown = (value: SettingsPatch[string] | undefined): string => String(value ?? "unset");

function wordingOf({ rule, settings }: Batch, names: string): string {
  const values = Object.entries(settings).filter(([key]) => !subjectOf(key));
  if (values.length === 0) return `Update the record of what the policy has changed in ${names}`;
  const changes = values.map(([key, value]) => `${key} ${rule === CLEANUP_RULE ? "back " : ""}to ${shown(value)}`);
  return `Set ${changes.join(", ")} on ${names}`;
}

function actionsOf(batch: Batch): PolicyAction[] {
  const { rule, settings, indices } = batch;
  return Array.from({ length: Math.ceil(indices.length / PAGE_SIZE) }, (_, page) => {
    const refs = indices.slice(page * PAGE_SIZE, (page + 1) * PAGE_SIZE).map(refOf);
    const says = wordingOf(batch, listed(refs.map(({ name }) => name)));
    return { operation: "applySettings", request: { indices: refs, settings }, rule, says };
  });
}

/** What forbids a change of the index's settings, if anything does. */
function obstacleToChange(index: IndexSnapshot): string | undefined {
  const block = metadataBlockOf(index);
  if (block) return block;
  return indexNameProblem(index.name) ? "its name" : undefined;
}

/** Reports each setting that differs, and puts it right with its entry. Indices that need the same change share a batch. */
export function inBatches(corrections: Correction[]): { violations: Violation[]; actions: PolicyAction[] } {
  const violations: Violation[] = [];
  const patches = new Map<IndexSnapshot, Omit<Batch, "indices">>();
  for (const correction of corrections) {
    const { index, rule, key, value } = correction;
    const block = obstacleToChange(index);
    const differs = index.settings[key] !== value;
    if (differs) {
      const message = `${key} is ${shown(index.settings[key])}, and should be ${shown(value)}`;
      const cause = block ? `; ${block} forbids the change` : "";
      violations.push({ index: index.name, rule, message: `${message}${cause}` });
    }
    if (block) continue;
    const patch = patches.get(index) ?? { rule, settings: {} };
    if (differs) patch.settings[key] = value ?? null;
    patch.settings[keyOfEntry(key)] = entryText(correction) ?? null;
    patches.set(index, patch);
  }
  const batches = new Map<string, Batch>();
  for (const [index, patch] of patches) {
    const key = JSON.stringify(patch);
    const batch = batches.get(key) ?? { ...patch, indices: [] };
    batch.indices.push(index);
    batches.set(key, batch);
  }
  return { violations, actions: [...batches.values()].flatMap(actionsOf) };
}
