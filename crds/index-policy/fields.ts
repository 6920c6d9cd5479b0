import { z } from "zod";
import { withRule } from "../validation.ts";

const LONGEST_METADATA_NAME = 22;

const limit = (least: number, description: string, most = 2 ** 31 - 1): z.ZodOptional<z.ZodInt> =>
  z.int().min(least).max(most).optional().describe(description);

export const fieldLimits = withRule(
  z.object({
    total: limit(1, "Fields per index: objects, leaves, multi-fields, aliases, runtime and derived fields."),
    depth: limit(1, "How deep objects may nest. Fields at the root have depth 1.", 1000),
    nestedFields: limit(0, "Fields of type `nested` per index."),
    nestedParents: limit(0, "`nested` fields that hold another. Elasticsearch 9.3 and later."),
    nestedObjects: limit(0, "Nested objects per document."),
    nameLength: withRule(z.int().max(50_000), {
      cel: `self >= ${LONGEST_METADATA_NAME}`,
      isValid: (length) => length >= LONGEST_METADATA_NAME,
      message: `must be at least ${LONGEST_METADATA_NAME}, or the engine refuses its own field _data_stream_timestamp`,
    })
      .optional()
      .describe(`Characters in a field's own name, without its path. At least ${LONGEST_METADATA_NAME}.`),
    dimensions: limit(0, "Time series dimensions per index. Elasticsearch only."),
    beyondLimit: z
      .enum(["Reject", "Ignore"])
      .default("Reject")
      .describe(
        "What becomes of a document that would pass `total`. Ignore indexes it, and leaves the field unmapped.",
      ),
    warnPercent: z.int().min(1).max(100).default(80).describe("Warn once an index uses this much of `total`."),
  }),
  {
    field: "beyondLimit",
    message: "Ignore needs total",
    cel: "self.beyondLimit != 'Ignore' || has(self.total)",
    isValid: ({ beyondLimit, total }) => beyondLimit !== "Ignore" || total !== undefined,
  },
);
export type FieldLimits = z.infer<typeof fieldLimits>;
