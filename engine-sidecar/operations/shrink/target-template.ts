import { hash } from "node:crypto";
import { BLANK_TEMPLATE } from "../../contract/templates.ts";
import { ignoring } from "../../engine/failures.ts";
import { path } from "../../engine/paths.ts";
import type { Session } from "../../engine/session.ts";

// No request creates an index without applying templates. But only the composable template of the highest priority
// applies, and it shuts legacy ones out. So an empty one stands there for the moment of creation.

const PRIORITY = Number.MAX_SAFE_INTEGER;

const pathOf = (marker: string): string =>
  path`/_index_template/${`${BLANK_TEMPLATE}${hash("sha256", marker).slice(0, 16)}`}`;

export async function removeBlankTemplate(session: Session, marker: string): Promise<void> {
  await session
    .change({ method: "DELETE", path: pathOf(marker) })
    .catch(ignoring("index_template_missing_exception", "resource_not_found_exception", "Forbidden"));
}

/** A user who may not write templates goes without. The checks have then seen to it that none matches. */
export async function withoutTemplates(
  session: Session,
  { target, marker }: { target: string; marker: string },
  create: () => Promise<unknown>,
): Promise<void> {
  const body = { index_patterns: [target], priority: PRIORITY };
  await session.change({ method: "PUT", path: pathOf(marker), body }).catch(ignoring("Forbidden"));
  try {
    await create();
  } finally {
    await removeBlankTemplate(session, marker);
  }
}
