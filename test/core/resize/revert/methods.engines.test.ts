import { expect, it } from "vitest";
import { condition } from "../../../../tools/stack/resources.ts";
import { waitFor } from "../../../../tools/stack/wait.ts";
import { testCluster } from "../../../fixtures/cluster.ts";
import { commitSeed } from "../../../fixtures/commit-seed.ts";
import { useOperator } from "../../../fixtures/operator.ts";
import { liveIndex } from "../online/live-index.ts";
import { waitingIndex } from "../online/waiting/waiting-index.ts";
import { switchFirst } from "./switched-index.ts";

const operator = useOperator();
const seed = commitSeed("The writer of a revert");
const hasReindex = testCluster().engine.startsWith("opensearch");

it.each([
  { first: { method: "Shrink" }, revert: { online: undefined, verify: "Full" } },
  { first: { method: hasReindex ? "Reindex" : "Split", shards: 4, online: {} }, revert: { verify: "Full" } },
])("returns from $first with every write since, by $revert", async ({ first, revert }) => {
  const resize = await liveIndex(operator, {}, { seed });
  const old = resize.index;
  const earlier = await switchFirst(operator, resize, first);
  await resize.moreWrites(20);
  resize.at("CopyChanges", () => ("online" in revert ? Promise.resolve() : resize.moreWrites()));
  await resize.start({ ...earlier.revert, ...revert });
  const result = await resize.end();

  expect(result.plan.target).toBe(old);
  expect(result.target.settings["index.uuid"]).toBe(resize.before[old].settings["index.uuid"]);
  expect(result.verification.comparedDocuments).toBeGreaterThan(resize.seeded);
  const copied = resize.changes().filter(({ path }) => path.includes("/_bulk"));
  expect(
    copied.filter(({ body }) => body.includes('"seed-')),
    "only what has changed is copied",
  ).toEqual([]);

  const reverted = await waitFor("the first request to know", async () => {
    const request = await earlier.read();
    return request.status.sourceState === "Restored" && request;
  });
  expect(condition(reverted).message).toContain(`Reverted by ShrinkRequest ${resize.prefix}`);
});

it("refuses no write if the request that it takes back made them wait", async () => {
  const resize = await waitingIndex(operator, {}, { seed });
  const online = { repository: resize.prefix, writes: "Wait", maxPause: "30s" };
  const earlier = await switchFirst(operator, resize, { online });
  await resize.moreWrites(20);
  await resize.start({ ...earlier.revert, online: { repository: undefined } });
  const { message } = await resize.end();
  expect(resize.writer.refusals).toBe(0);
  expect(message).toContain("No write through an alias was refused");
});
