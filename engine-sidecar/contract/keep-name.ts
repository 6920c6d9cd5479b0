import { z } from "zod";
import { nothing, settingsPatch } from "./indices.ts";
import { aliasName, indexName, indexRef } from "./names.ts";
import { changes, reads } from "./operation.ts";
import { survivingIndex } from "./shrink.ts";

// No engine renames an index. To keep a source's name, its target is cloned to that name once the source is deleted.

/** The templates that guard a name are named after this alias, which an index that is born of them has. */
const guard = { strayMarker: aliasName };

/** The engine refuses a guard without its permit, so a guard that comes late can't outlive the request. */
const permit = { ...guard, permit: z.int() };

export const KEEP_NAME_OPERATIONS = {
  /** Whether the sidecar's user may write the templates that guard a name. */
  mayGuardName: reads(nothing, z.object({ isAllowed: z.boolean() })),
  /** Stores the permit, an empty component template. */
  permitGuard: changes(z.object(permit), nothing),
  /** Stores a template under which a write to a free `name` is refused, and leaves at most an empty, hidden index. */
  guardName: changes(z.object({ ...permit, name: indexName }), nothing),
  /** Removes the guard and every permit. */
  unguardName: changes(z.object(guard), nothing),

  /** Takes the alias `name` from `source`, and at once clones that index to `name`. If that is refused, the alias is put back. */
  cloneToName: changes(
    z.object({ source: indexRef, name: indexName, marker: aliasName, settings: settingsPatch }),
    z.object({ refusal: z.string().optional() }),
  ),
  /** Makes `name` a hidden alias of `holder` again. `occupant` is deleted in the same request, unless it has documents of its own. */
  restoreNameAlias: changes(
    z.object({
      name: indexName,
      holder: survivingIndex,
      /** The index that has the name. Its aliases, but for its marker, pass to the holder. */
      occupant: z.object({ uuid: z.string(), marker: aliasName, copiedSeqNos: z.array(z.int()) }).optional(),
    }),
    z.object({ kept: z.string().optional() }),
  ),
};
