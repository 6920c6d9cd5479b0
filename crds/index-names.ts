import { z } from "zod";
import { matching, withRule } from "./validation.ts";

const RULES = '1 to 255 characters, none of them a space or one of \\ / ? " < > | , # :, and not start with _, - or +';

/** The name of an index or alias, in which `*` may stand. Nothing else in it can widen a call. */
export const indexPattern = matching(
  z.string().max(255),
  // eslint-disable-next-line no-control-regex
  /^[^-_+\\/?"<>|,#:\x00-\x20\x7f][^\\/?"<>|,#:\x00-\x20\x7f]*$/,
  `must have ${RULES}`,
);

export const indexName = withRule(indexPattern, {
  cel: "!self.contains('*')",
  isValid: (name) => !name.includes("*"),
  message: "must be one name, without *",
});
