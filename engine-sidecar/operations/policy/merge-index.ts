import type { Handler } from "../../engine/handler.ts";
import { forceMerge, refreshIndex } from "../index-changes.ts";

export const mergeIndex: Handler<"mergeIndex"> = async (session, request) => {
  const { finished } = await forceMerge(session, request);
  if (finished) await refreshIndex(session, request);
  return { finished };
};
