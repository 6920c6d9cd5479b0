import { z } from "zod";
import { ignoring } from "./failures.ts";
import type { Session } from "./session.ts";

/** Only Elasticsearch can be asked. Where there is no answer, it is worth a try. */
async function has(session: Session, body: object): Promise<boolean> {
  if (await session.isOpenSearch()) return true;
  const reply = z.object({ has_all_requested: z.boolean() });
  const answer = await session
    .send({ method: "POST", path: "/_security/user/_has_privileges", body, reply })
    .catch(ignoring("Unsupported", "Rejected", "Forbidden", "Busy"));
  return answer?.has_all_requested ?? true;
}

export const hasPrivileges = (session: Session, name: string, privileges: string[]): Promise<boolean> =>
  has(session, { index: [{ names: [name], privileges }] });

export const hasClusterPrivilege = (session: Session, privilege: string): Promise<boolean> =>
  has(session, { cluster: [privilege] });
