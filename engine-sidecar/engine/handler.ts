import type { OperationName, ReplyOf, RequestOf } from "../contract/operations.ts";
import type { Session } from "./session.ts";

/** How the sidecar performs one operation of the contract. */
export type Handler<Name extends OperationName> = (
  session: Session,
  request: RequestOf<Name>,
) => Promise<ReplyOf<Name>>;
