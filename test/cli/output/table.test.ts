import { expect, it } from "vitest";
import { table } from "../../../cli/output/table.ts";

it("aligns text left and figures right, and lets no cell act on the terminal", () => {
  const rows = [
    ["a\x1b]0;x\x07", "1.5GB", "big"],
    ["logs", "?", ""],
  ];
  expect(table(["INDEX", "SIZE", "NOTE"], rows)).toEqual([
    "INDEX     SIZE  NOTE",
    "a ]0;x   1.5GB  big",
    "logs         ?",
  ]);
  expect(table(["INDEX"], [])).toEqual([]);
});
