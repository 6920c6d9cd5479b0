import { expect, it } from "vitest";
import { withConditions } from "../../core/conditions.ts";

const at = (minute) => ({ generation: 1, now: minute * 60_000 });
const summary = ({ conditions }) =>
  conditions.map(({ type, status, lastTransitionTime }) => `${type}=${status} ${lastTransitionTime.slice(14, 16)}`);

it("moves a condition's time only when its status changes", () => {
  const working = withConditions({}, { state: "Reconciling", reason: "A", message: "a" }, at(1));
  const stalled = withConditions(working, { state: "Stalled", reason: "B", message: "b" }, at(2));
  expect(summary(stalled)).toEqual(["Ready=False 01", "Stalled=True 02"]);
  expect(summary(withConditions(stalled, { state: "Ready", reason: "C", message: "c" }, at(3)))).toEqual([
    "Ready=True 03",
  ]);
});

it("keeps a message to one bounded line that a terminal shows as text", () => {
  const messageOf = (message) =>
    withConditions({}, { state: "Ready", reason: "A", message }, at(0)).conditions[0].message;
  expect(messageOf("a\u001b[2J\r\nb\u202ec")).toBe("a [2J b c");
  expect(messageOf("x".repeat(50_000))).toHaveLength(2003);
});
