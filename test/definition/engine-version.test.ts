import { expect, it } from "vitest";
import { isAtLeast } from "../../definition/engine-version.ts";

it("compares versions by number, not as text", () => {
  const versions = ["2.19.6", "3.7.9", "3.8.0-beta1", "3.10.0", "10.0.0"];
  expect(versions.filter((version) => isAtLeast(version, "3.8"))).toEqual(versions.slice(2));
});
