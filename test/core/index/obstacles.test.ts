import { expect, it } from "vitest";
import { factsOf } from "../../../core/index/facts.ts";
import { obstacleTo } from "../../../core/index/obstacles.ts";
import { index, NOW, snapshotOf } from "../../../tools/stack/plain-data.ts";

it.each([
  [{ replacesSource: true, takesName: false }, "NoWriteAlias"],
  [{ replacesSource: true, takesName: true }, undefined],
  [{ replacesSource: false, takesName: false }, undefined],
])("judges an online request for an index without an alias by what its cut-over does: %j", (cutover, reason) => {
  const orders = index("orders");
  const snapshot = snapshotOf([orders]);
  const resize = { method: "Shrink", online: { maxPause: "5s" }, cutover };
  expect(obstacleTo(resize, factsOf(orders, snapshot), snapshot, NOW)?.reason).toBe(reason);
});
