import * as deleteSnapshot from "./delete-snapshot.ts";
import * as privileges from "./privileges.ts";
import * as repository from "./repository.ts";
import * as restoreSeed from "./restore-seed.ts";
import * as takeSnapshot from "./take-snapshot.ts";

export const SNAPSHOT_SEED_HANDLERS = {
  ...repository,
  ...privileges,
  ...takeSnapshot,
  ...restoreSeed,
  ...deleteSnapshot,
};
