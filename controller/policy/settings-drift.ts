import type { Violation } from "../../crds/index-policy.ts";
import type { SettingsPatch } from "../../engine-sidecar/contract/indices.ts";
import { indexNameProblem, refOf } from "../../engine-sidecar/contract/names.ts";
import { PAGE_SIZE } from "../../engine-sidecar/contract/policy.ts";
import type { IndexSnapshot } from "../cluster/snapshot/snapshot.ts";
import { listed } from "../wording.ts";
import type { PolicyAction } from "./actions.ts";
import type { WantedSettings } from "./rule.ts";

type Wish = { rule: string; value: SettingsPatch[string] };

/** Either one makes the engine refuse every other change of settings or mappings. */
export function metadataBlockOf({ settings }: IndexSnapshot): string | undefined {
  return ["index.blocks.read_only", "index.blocks.metadata"].find((key) => settings[key] === "true");
}

function lastWishes(wanted: WantedSettings[]): Map<IndexSnapshot, Map<string, Wish>> {
  const wishes = new Map<IndexSnapshot, Map<string, Wish>>();
  for (const { index, rule, settings } of wanted) {
    const own = wishes.get(index) ?? new Map<string, Wish>();
    for (const [key, value] of Object.entries(settings)) own.set(key, { rule, value });
    wishes.set(index, own);
  }
  return wishes;
}

const shown = (value: SettingsPatch[string] | undefined): string => String(value ?? "unset");

function batchActions(rule: string, settings: SettingsPatch, indices: IndexSnapshot[]): PolicyAction[] {
  const changes = Object.entries(settings).map(([key, value]) => `${key} to ${shown(value)}`);
  return Array.from({ length: Math.ceil(indices.length / PAGE_SIZE) }, (_, page) => {
    const refs = indices.slice(page * PAGE_SIZE, (page + 1) * PAGE_SIZE).map(refOf);
    const says = `Set ${changes.join(", ")} on ${listed(refs.map(({ name }) => name))}`;
    return { operation: "applySettings", request: { indices: refs, settings }, rule, says };
  });
}

/** Each setting that differs, and the batches that put them right: indices that need the same change share one. */
export function findDrift(wanted: WantedSettings[]): { violations: Violation[]; actions: PolicyAction[] } {
  const violations: Violation[] = [];
  const batches = new Map<string, { rule: string; settings: SettingsPatch; indices: IndexSnapshot[] }>();
  for (const [index, wishes] of lastWishes(wanted)) {
    const drifted = [...wishes].filter(([key, { value }]) => (index.settings[key] ?? null) !== value);
    if (!drifted[0]) continue;
    const block = metadataBlockOf(index) ?? (indexNameProblem(index.name) && "its name");
    for (const [key, { rule, value }] of drifted) {
      const message = `${key} is ${shown(index.settings[key])}, and should be ${shown(value)}`;
      violations.push({
        index: index.name,
        rule,
        message: block ? `${message}; ${block} forbids the change` : message,
      });
    }
    if (block) continue;
    const settings = Object.fromEntries(drifted.map(([key, { value }]) => [key, value]));
    const key = JSON.stringify(settings);
    const batch = batches.get(key) ?? { rule: drifted[0][1].rule, settings, indices: [] };
    batch.indices.push(index);
    batches.set(key, batch);
  }
  const actions = [...batches.values()].flatMap(({ rule, settings, indices }) => batchActions(rule, settings, indices));
  return { violations, actions };
}
