import type { SettingsPatch } from "../../engine-sidecar/contract/indices.ts";
import type { Json } from "../mapping-tree.ts";
import type { Remembered } from "../original-settings.ts";
import type { Sharded } from "../partitions.ts";

/** The parts of a request's spec that bear on its target's definition. */
export interface TargetSpec {
  target?: { replicas?: number; writable?: boolean; settings?: Json; mappings?: Json };
}

/** All that the target's definition follows from. */
export interface Recipe {
  spec: TargetSpec;
  method: {
    /** Whether the documents are indexed again. If not, the target is made of the source's own files. */
    reindexes: boolean;
    /** What the target has from its creation until its replicas are added. */
    settingsWhileBuilt: (recipe: Recipe) => SettingsPatch;
  };
  /** Whether the source takes writes while the target is built, so that they have to be copied afterwards. */
  transfer: { copiesChanges: boolean };
  /** Whether the target takes the source's place, and whether it only holds that until it is cloned to the source's name. */
  cutover: { replacesSource: boolean; clonesBack?: boolean };
  plan: {
    shards: number;
    replicas: number;
    /** The node on which a shrink gathers the source's shards. */
    nodeId?: string;
    replicasFromStart?: boolean;
    /** Settings of the source that the engine would not let a new index be given. */
    privateSettings?: string[];
    /** The analysis that a policy adds to a reindexed target. */
    tokenLimits?: { settings: Json; edit: Json };
    /** Present if the target is an index that the source once replaced. */
    revert?: { mappings?: Json; keptSettings: Json; unsetSettings: string[]; writable?: boolean; heldReplicas: number };
    lifecycle?: { manager?: string; policy?: string };
  };
  /** Oldest first. */
  sources: (Remembered & Sharded)[];
  /** A request that an earlier release began has no attempt, and keeps the settings which that release gave. */
  status?: { attempt?: number };
}
