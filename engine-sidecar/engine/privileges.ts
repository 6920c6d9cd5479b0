import { z } from "zod";
import { ignoring } from "./failures.ts";
import type { Session } from "./session.ts";

/** Only Elasticsearch can be asked. Without an answer, the user is taken to have the privileges. */
async function userHas(session: Session, body: object): Promise<boolean> {
  if (await session.isOpenSearch()) return true;
  const reply = z.object({ has_all_requested: z.boolean() });
  const answer = await session
    .send({ method: "POST", path: "/_security/user/_has_privileges", body, reply })
    .catch(ignoring("Unsupported", "Rejected", "Forbidden", "Busy"));
  return answer?.has_all_requested ?? true;
}

export const hasPrivileges = (session: Session, name: string, privileges: string[]): Promise<boolean> =>
  userHas(session, { index: [{ names: [name], privileges }] });

export const hasClusterPrivilege = (session: Session, privilege: string): Promise<boolean> =>
  userHas(session, { cluster: [privilege] });
