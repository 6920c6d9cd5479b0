import { z } from "zod";
import { OperationError, returningFailure } from "../contract/errors.ts";
import { matchesPattern } from "../contract/names.ts";
import { ignoring } from "./failures.ts";
import { path } from "./paths.ts";
import type { Session } from "./session.ts";

// Under field-level security, document-level security or masking, a user reads less than an index holds. A copy would lose
// the rest, and a comparison by the same user would not see that.

const grant = z.object({
  names: z.array(z.string()),
  privileges: z.array(z.string()),
  field_security: z.array(z.unknown()).default([]),
  query: z.array(z.unknown()).default([]),
});

/** Roles add up, so one grant without a restriction lifts it. A name between slashes is a regular expression, and may match. */
async function restrictedByElasticsearch(session: Session, indices: string[]): Promise<string | undefined> {
  const reply = await session
    .send({ path: "/_security/user/_privileges", reply: z.object({ indices: z.array(grant) }) })
    .catch(ignoring("Unsupported", "Rejected", "Forbidden", "Busy"));
  const reading = (reply?.indices ?? []).filter(({ privileges }) =>
    privileges.some((privilege) => /^(all|read|indices:data\/read.*)$/.test(privilege)),
  );
  return indices.find((index) => {
    const grants = reading.filter(({ names }) =>
      names.some((name) => name.startsWith("/") || matchesPattern(name, index)),
    );
    const hidesFields = grants.every(({ field_security }) => field_security.length > 0);
    return grants.length > 0 && (hidesFields || grants.every(({ query }) => query.length > 0));
  });
}

/**
 * The security plugin tells nobody their restrictions, but it refuses a resize to whoever has one. So this asks for a clone
 * of each index onto its own name, which can never succeed, and goes by the reason.
 */
async function restrictedByOpenSearch(session: Session, indices: string[]): Promise<string | undefined> {
  const user = await session
    .send({ path: "/_plugins/_security/authinfo", reply: z.object({ user_name: z.string() }) })
    .catch(ignoring("Unsupported", "Rejected", "Forbidden"));
  for (const index of user ? indices : []) {
    const refusal = await session
      .change({ method: "POST", path: path`/${index}/_clone/${index}` })
      .catch(returningFailure);
    if (!(refusal instanceof OperationError)) continue;
    if (/FLS or DLS/.test(refusal.message)) return index;
    if (refusal.code === "Unreachable") throw refusal;
  }
  return undefined;
}

/** One of these indices of which the sidecar's user is shown only a part. */
export async function findPartlyHidden(session: Session, indices: string[]): Promise<string | undefined> {
  return (await session.isOpenSearch())
    ? restrictedByOpenSearch(session, indices)
    : restrictedByElasticsearch(session, indices);
}
