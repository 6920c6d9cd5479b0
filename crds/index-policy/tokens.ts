import { z } from "zod";

const limit = z
  .int()
  .min(1)
  .max(2 ** 31 - 1)
  .optional();

const tokenLimits = z.object({
  maxPositions: limit.describe("Positions per field value. Later ones are not indexed; `_source` keeps them."),
  maxTokenLength: limit.describe("Longer words are cut, which bounds what n-gram filters make of them."),
  existingIndices: z
    .enum(["Report", "Reopen"])
    .default("Report")
    .describe("Reopen closes, updates and opens one index at a time, inside the maintenance window: a short outage."),
});

/** The spec fields `tokens` and `templates`. */
export const tokensSpec = {
  tokens: tokenLimits
    .optional()
    .describe("Limits on what is indexed of a text. With neither limit, it takes earlier ones out again."),
  templates: z
    .boolean()
    .default(false)
    .describe("Also reach future indices, by editing index templates or adding some."),
};

/** Best first. */
export const GRADES = ["Exact", "AtMost", "Approximate", "Unsupported"] as const;

const analyzerGrade = z.object({
  name: z.string().describe("The analyzer."),
  grade: z.enum(GRADES).describe("How well the limits can be compiled into it. An Unsupported one is left as it is."),
  reason: z.string().describe("Why."),
});
export type AnalyzerGrade = z.infer<typeof analyzerGrade>;

/** What the token and template rules keep in the status. */
export const tokensStatus = {
  analyzers: z.array(analyzerGrade).optional().describe("Up to 20 index-time analyzers, worst first."),
};
