import { z } from "zod";
import type { Handler } from "../engine/handler.ts";
import { readRepositories } from "../engine/repositories.ts";

const stored = z.object({
  /** It is negative until the repository has held a snapshot. */
  generation: z.number(),
  settings: z.object({ system_repository: z.string().optional() }).default({}),
});
const reply = z.object({ metadata: z.object({ repositories: z.record(z.string(), stored) }).optional() });

const WANTED = "metadata.repositories.**.generation,metadata.repositories.**.system_repository";

/** Nothing here opens a repository, which can take minutes. */
export const listRepositories: Handler<"listRepositories"> = async (session, { inDetail }) => {
  const listed = await readRepositories(session);
  if (!inDetail || listed.length === 0) return listed;
  // Only the cluster state shows these two. OpenSearch hides its mark from the list of repositories.
  const { metadata } = await session.send({ path: "/_cluster/state/metadata", query: { filter_path: WANTED }, reply });
  return listed.map((repository) => {
    const { generation = -1, settings } = metadata?.repositories[repository.name] ?? {};
    return { ...repository, isSystem: settings?.system_repository === "true", hasHeldSnapshots: generation >= 0 };
  });
};
