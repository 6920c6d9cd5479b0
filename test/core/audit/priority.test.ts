import { expect, it } from "vitest";
import { LUCENE_DOCUMENT_LIMIT } from "../../../core/index/shard-count.ts";
import { EXPLODED, fullAudit, GB, index, mapped, MB, WRITTEN } from "./plain-audit.ts";

const routine = ["a", "b"].map((name) => index(name, { shards: 4, bytes: MB }));
const crowded = (name, fields) => mapped(index(name, WRITTEN), { ...EXPLODED, fields });
const prioritiesOf = ({ requests }) => requests.map(({ index: name, priority }) => [name, priority]);

it("puts the urgent fixes first, and the routine ones behind a request made by hand", () => {
  expect(prioritiesOf(fullAudit([...routine, crowded("near", 950), crowded("over", 1000)]))).toEqual([
    ["over", 200],
    ["near", 100],
    ["a", -100],
    ["b", -100],
  ]);
});

it("tells a shard that refuses writes from one that is only large", () => {
  const full = index("the-full", { shards: 1, documents: LUCENE_DOCUMENT_LIMIT });
  expect(prioritiesOf(fullAudit([index("large", { shards: 1, bytes: 80 * GB }), full]))).toEqual([
    ["the-full", 200],
    ["large", -100],
  ]);
});

it("lets the shrinks of a cluster at its shard limit pass other routine work, but no request made by hand", () => {
  const large = index("0-large", { shards: 1, bytes: 80 * GB });
  expect(prioritiesOf(fullAudit([large, ...routine], { shardLimit: 9 }))).toEqual([
    ["a", -50],
    ["b", -50],
    ["0-large", -100],
  ]);
});

it("gives no urgency to a request that does nothing about its index's urgent problem", () => {
  const spread = mapped(index("spread", { ...WRITTEN, shards: 4, bytes: MB }), { fields: 1000, largestObjects: [] });
  const report = fullAudit([spread]);
  expect(report.problems[0]).toMatchObject({ kind: "FieldLimit", urgency: "Now" });
  expect(prioritiesOf(report)).toEqual([["spread", -100]]);
});
