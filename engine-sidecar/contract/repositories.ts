import { z } from "zod";

/** Why the engine would refuse this name, or read it as a route, a pattern or a list. */
export function repositoryNameProblem(name: string): string | undefined {
  if (["", ".", ".."].includes(name)) return "must not be empty, . or ..";
  if (/^[-_]/.test(name)) return "must not start with _ or -";
  if (/[\\/*?"<>|,# \p{Cc}\p{Cs}]/u.test(name))
    return 'must not hold a space, a control character or one of \\ / * ? " < > | , #';
  return undefined;
}

export const repositoryName = z.string().superRefine((name, context) => {
  const message = repositoryNameProblem(name);
  if (message) context.addIssue({ code: "custom", message });
});

/** A snapshot repository. Its other settings can hold secrets, so they never leave the sidecar. */
export const repository = z.object({
  name: z.string(),
  type: z.string(),
  isReadOnly: z.boolean(),
  /** Whether it has OpenSearch's `shallow_snapshot_v2`, under which every snapshot is of all indices. */
  takesAllIndices: z.boolean().optional(),
});
export type Repository = z.infer<typeof repository>;

/** Amazon OpenSearch Service keeps these for its own snapshots. */
const AMAZONS_OWN = ["cs-automated", "cs-automated-enc", "cs-ultrawarm"];

/** Why a seed can't be taken through the repository, as a phrase that follows its name. */
export function whyTakesNoSnapshots({ name, type, isReadOnly, takesAllIndices }: Repository): string | undefined {
  const problem = repositoryNameProblem(name);
  if (problem) return `can't be addressed, because a name ${problem}`;
  if (AMAZONS_OWN.includes(name)) return "takes only the snapshots of Amazon OpenSearch Service itself";
  if (isReadOnly || type === "url") return "is read-only";
  if (type === "source") return "stores only _source, from which no whole index can be restored";
  if (takesAllIndices) return "has shallow_snapshot_v2, under which a snapshot can't be of one index";
  return undefined;
}
