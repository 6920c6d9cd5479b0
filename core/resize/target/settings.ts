import type { ShrinkSpec } from "../../../crds/shrink-request.ts";
import { settingsPatch, type SettingsPatch } from "../../../engine-sidecar/contract/indices.ts";
import type { Job } from "../job/job.ts";
import { requestedSettings } from "./requested-settings.ts";
import {
  AUTO_EXPAND,
  HIDDEN,
  ILM_POLICY,
  originalSetting,
  REPLICAS,
  SHARDS_PER_NODE,
  WRITE_BLOCK,
  type Remembered,
} from "../job/source-settings.ts";

/** The moments at which the target is given settings, in order. */
export const STAGES = ["create", "seal", "replicate", "catchUp", "unblock", "reveal", "lifecycle"] as const;
export type Stage = (typeof STAGES)[number];

/** All that the target's definition follows from. */
export interface Recipe {
  spec: ShrinkSpec;
  method: Job["method"];
  plan: Pick<
    Job["plan"],
    "shards" | "replicas" | "nodeId" | "replicasFromStart" | "privateSettings" | "tokenLimits" | "lifecycle"
  >;
  sources: Remembered[];
  status?: Pick<Job["status"], "attempt">;
}

const LIFECYCLE = [
  ILM_POLICY,
  "index.plugins.index_state_management.policy_id",
  "index.opendistro.index_state_management.policy_id",
];

const DURABILITY = "index.translog.durability";
const ISM_AUTO_MANAGE = "index.plugins.index_state_management.auto_manage";

/** A resize leaves these out unless it is told. */
const NOT_COPIED_BY_ENGINE = ["index.replication.type", "index.allocation.max_retries"];

/** A mapping that is over its own limits fails the target's recovery, so the limits return only after that. */
const LIFTED_LIMITS: SettingsPatch = {
  "index.mapping.total_fields.limit": "1000000000",
  "index.mapping.nested_fields.limit": "1000000000",
  "index.mapping.nested_objects.limit": "1000000000",
  "index.mapping.field_name_length.limit": null,
  "index.mapping.depth.limit": "100",
};

/** Changes must arrive as they are. A remembered deletion would refuse an id that starts again at a lower version. */
const WHILE_FOLLOWING: SettingsPatch = {
  [WRITE_BLOCK]: null,
  "index.final_pipeline": "_none",
  "index.gc_deletes": "-1",
};

export function targetSettings(recipe: Recipe): Record<Stage, SettingsPatch> {
  const { spec, method, plan, sources } = recipe;
  const newest = sources.at(-1);
  const requested = { ...requestedSettings(spec), ...settingsPatch.parse(plan.tokenLimits?.settings ?? {}) };
  const inherited = (key: string): SettingsPatch[string] => (newest && originalSetting(newest, key)) ?? null;
  const final = (keys: string[]): SettingsPatch =>
    Object.fromEntries(keys.map((key) => [key, key in requested ? (requested[key] ?? null) : inherited(key)]));

  // Somebody may have changed the source's count since the plan was made.
  const followsCount = spec.target?.replicas === undefined && String(inherited(AUTO_EXPAND) ?? "false") === "false";
  const replicas = {
    ...(spec.target?.replicas === undefined ? final([AUTO_EXPAND]) : { [AUTO_EXPAND]: requested[AUTO_EXPAND] ?? null }),
    [REPLICAS]: (followsCount ? inherited(REPLICAS) : null) ?? String(plan.replicas),
  };
  const depth = inherited("index.mapping.depth.limit");
  const lifted = { ...LIFTED_LIMITS, ...(Number(depth) > 100 && { "index.mapping.depth.limit": depth }) };
  // Under `async`, a crash would lose copies that the source has on disk, and a new replica would index them again.
  const isAsync = String(final([DURABILITY])[DURABILITY]).toLowerCase() === "async";
  const synced = isAsync && recipe.status?.attempt !== undefined ? { [DURABILITY]: "request" } : undefined;
  const provisional: SettingsPatch = {
    [SHARDS_PER_NODE]: null,
    ...lifted,
    ...(method.indexesAnew && synced),
    ...method.settingsWhileBuilt(recipe),
  };
  const following: SettingsPatch = spec.online ? { ...lifted, ...WHILE_FOLLOWING, ...synced } : {};
  // Until the primaries have started, they must be allowed where the source's shards are.
  const placement = Object.keys(requested).filter((key) => key.startsWith("index.routing."));
  const policies = LIFECYCLE.filter((key) => key in requested || inherited(key) !== null);
  const wasBlocked = inherited(WRITE_BLOCK) === "true";
  const repeated = NOT_COPIED_BY_ENGINE.filter((key) => inherited(key) !== null);

  return {
    create: {
      ...final(repeated),
      ...Object.fromEntries(Object.entries(requested).filter(([key]) => !placement.includes(key))),
      ...provisional,
      ...Object.fromEntries(policies.map((key) => [key, null])),
      // Once the target shows, an `ism_template` that matches its name would start a policy on it.
      ...(plan.lifecycle?.manager === "ISM" && !(ISM_AUTO_MANAGE in requested) && { [ISM_AUTO_MANAGE]: "false" }),
      "index.number_of_shards": String(plan.shards),
      // Replicas come last where they may, so that they copy merged segments.
      ...(plan.replicasFromStart ? replicas : { [AUTO_EXPAND]: null, [REPLICAS]: "0" }),
      [HIDDEN]: "true",
      [WRITE_BLOCK]: method.indexesAnew ? null : "true",
    },
    seal: { [WRITE_BLOCK]: "true" },
    replicate: { ...final([...Object.keys(provisional), ...placement]), ...(!plan.replicasFromStart && replicas) },
    catchUp: following,
    unblock: {
      ...final(Object.keys(following)),
      [WRITE_BLOCK]: (spec.target?.writable ?? !wasBlocked) ? null : "true",
    },
    reveal: { [HIDDEN]: inherited(HIDDEN) },
    // A mere copy stays out of the source's policy, which would act on both. One that the plan names is handed over by a step.
    lifecycle: final(
      policies.filter((key) => (spec.cutover !== "None" && !plan.lifecycle?.policy) || key in requested),
    ),
  };
}
