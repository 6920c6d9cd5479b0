import { expect, it } from "vitest";
import { testCluster } from "../../../../fixtures/cluster.ts";
import { commitSeed } from "../../../../fixtures/commit-seed.ts";
import { useOperator } from "../../../../fixtures/operator.ts";
import { whileOnItsWay } from "../../scenario/intercept.ts";
import { waitingIndex } from "./waiting-index.ts";

const operator = useOperator();
const seed = commitSeed("The writer that waits");
const hasReindex = testCluster().engine.startsWith("opensearch");

it.each([["Shrink", 1, "Retain"], ["Split", 4, "Replace"], ...(hasReindex ? [["Reindex", 3, "Replace"]] : [])])(
  "refuses no write through a %s to %s shards, with cutover %s",
  async (method, shards, cutover) => {
    const aliases = { changing: { filter: { bool: { must_not: { term: { kind: "seed" } } } } } };
    const resize = await waitingIndex(operator, { aliases }, { seed, connections: 2 });
    const meddlings = [
      whileOnItsWay(operator, resize.calls.toGate, () => resize.moreWrites(10)),
      whileOnItsWay(operator, resize.calls.switch, resize.aWriteWaits),
    ];
    await resize.start({ method, shards, cutover, verify: "Full" });
    const result = await resize.end();
    await Promise.all(meddlings);

    expect(resize.writer.refusals).toBe(0);
    expect(result).toMatchObject({ pauses: 1, writesRefusedSeconds: 0 });
    expect(result.writePauseSeconds).toBeGreaterThan(0);
    expect(result.hold).toBeUndefined();
    expect(result.message).toContain("No write through an alias was refused");
    expect(result.target.settings["index.number_of_shards"]).toBe(String(shards));
  },
);
