import { z } from "zod";
import { ignoring } from "./failures.ts";
import type { Session } from "./session.ts";

/** Only Elasticsearch can be asked. Where there is no answer, it is worth a try. */
export async function hasPrivileges(session: Session, name: string, privileges: string[]): Promise<boolean> {
  if ((await session.detect()).engine !== "Elasticsearch") return true;
  const answer = await session
    .send({
      method: "POST",
      path: "/_security/user/_has_privileges",
      body: { index: [{ names: [name], privileges }] },
      reply: z.object({ has_all_requested: z.boolean() }),
    })
    .catch(ignoring("Unsupported", "Rejected", "Forbidden", "Busy"));
  return answer?.has_all_requested ?? true;
}
