import type { OperationName } from "../contract/operations.ts";
import type { Handler } from "../engine/handler.ts";
import { ANALYSIS_HANDLERS } from "./analysis/handlers.ts";
import * as attempt from "./attempt.ts";
import * as cluster from "./cluster.ts";
import { HEAP_HANDLERS } from "./heap/handlers.ts";
import * as indexChanges from "./index-changes.ts";
import * as inspect from "./inspect.ts";
import { KEEP_NAME_HANDLERS } from "./keep-name/handlers.ts";
import { LIFECYCLE_HANDLERS } from "./lifecycle/handlers.ts";
import * as listRepositories from "./list-repositories.ts";
import { ONLINE_HANDLERS } from "./online/handlers.ts";
import { POLICY_HANDLERS } from "./policy/handlers.ts";
import { PREFLIGHT_HANDLERS } from "./preflight/handlers.ts";
import * as tryRevert from "./revert/try-revert.ts";
import * as screenFlattening from "./screen-flattening.ts";
import * as shards from "./shards.ts";
import { SHRINK_HANDLERS } from "./shrink/handlers.ts";
import { SNAPSHOT_SEED_HANDLERS } from "./snapshot-seed/handlers.ts";
import { WAITING_HANDLERS } from "./waiting/handlers.ts";

export const HANDLERS: { [Name in OperationName]: Handler<Name> } = {
  ...attempt,
  ...cluster,
  ...indexChanges,
  ...inspect,
  ...listRepositories,
  ...screenFlattening,
  ...shards,
  ...tryRevert,
  ...PREFLIGHT_HANDLERS,
  ...SHRINK_HANDLERS,
  ...ONLINE_HANDLERS,
  ...WAITING_HANDLERS,
  ...SNAPSHOT_SEED_HANDLERS,
  ...KEEP_NAME_HANDLERS,
  ...LIFECYCLE_HANDLERS,
  ...POLICY_HANDLERS,
  ...ANALYSIS_HANDLERS,
  ...HEAP_HANDLERS,
};
