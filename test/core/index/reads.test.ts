import { expect, it } from "vitest";
import { readsAtStake } from "../../../core/index/reads.ts";

const unread = { gets: 0, noopUpdates: 0 };

it.each([
  ["no copy has counted a read", [unread, unread], "None"],
  ["one copy has served a get", [unread, { gets: 1, noopUpdates: 0 }], "Gets"],
  [
    "one copy has answered noop",
    [
      { gets: 9, noopUpdates: 0 },
      { gets: 1, noopUpdates: 1 },
    ],
    "NoopUpdates",
  ],
  ["an older sidecar gives no counts", [{}, {}], "Unknown"],
  ["no copy answered", [], "Unknown"],
  ["one copy gives no counts, and another has served a get", [{}, { gets: 1, noopUpdates: 0 }], "Gets"],
])("tells what is at stake where %s", (_, copies, expected) => {
  expect(readsAtStake(copies)).toBe(expected);
});
