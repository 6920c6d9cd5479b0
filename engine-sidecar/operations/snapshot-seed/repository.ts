import { OperationError, returningFailure } from "../../contract/errors.ts";
import { ignoring } from "../../engine/failures.ts";
import type { Handler } from "../../engine/handler.ts";
import { readRepositories } from "../../engine/repositories.ts";
import { NO_REPOSITORY } from "./own-snapshot.ts";

export const inspectRepository: Handler<"inspectRepository"> = async (session, { name }) => {
  const listed = await readRepositories(session, name).catch(ignoring(NO_REPOSITORY)).catch(returningFailure);
  if (!(listed instanceof OperationError)) return { found: listed?.find((found) => found.name === name) };
  if (listed.code === "Forbidden") return { refusal: listed.message };
  throw listed;
};
