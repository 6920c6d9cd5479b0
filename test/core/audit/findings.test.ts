import { expect, it } from "vitest";
import { shardFindings } from "../../../core/audit/findings.ts";
import { remediesFor } from "../../../core/audit/remedies.ts";
import { unqueriedOf } from "../../../core/audit/unqueried-fields.ts";
import { readManifests } from "../../../cli/input/manifests.ts";
import { clusterOf } from "../../../cli/resources.ts";

const GB = 2 ** 30;

const index = (name, sizes, more = {}) => ({
  name,
  uuid: name,
  open: true,
  shards: sizes.length,
  settings: {},
  aliases: [],
  writeIndexOf: [],
  copies: sizes.map((size, shard) => ({ shard, primary: true, bytes: size * GB, documents: 1 })),
  ...more,
});

it("puts shards that are too large first, and mends each index in the way that fits it", () => {
  const owned = [
    index("few", [1, 1]),
    index("many", Array(12).fill(8)),
    index("single", [1]),
    index("large", [60]),
    index("live-000001", [70], { aliases: ["live"], writeIndexOf: ["live"] }),
  ];
  const violations = [
    { index: "few", rule: "shards.minSize" },
    { index: "many", rule: "shards.minSize" },
    { index: "single", rule: "shards.minSize", warning: true },
    { index: "large", rule: "shards.maxSize" },
    { index: "live-000001", rule: "shards.maxSize" },
  ].map((violation) => ({ ...violation, actual: 1 }));
  const shards = shardFindings({ owned, violations });
  expect(shards.map(({ index }) => index)).toEqual(["live-000001", "large", "many", "few"]);

  const remedies = remediesFor(
    { fields: [], shards },
    { indices: owned },
    clusterOf({ namespace: "a", clusterName: "logs" }),
  );
  const { manifests } = readManifests([{ file: "remedies", bytes: Buffer.from(JSON.stringify(remedies)) }]);
  expect(manifests).toMatchObject([
    { namespace: "a", spec: { cluster: "logs", indices: ["live"], shards: { rollover: true } } },
    { spec: { index: "large", method: "Reindex" } },
    { spec: { index: "many", shards: 2, verify: "Full" } },
    { spec: { index: "few", shards: 1 } },
  ]);
});

it("lists a field as unqueried only where the engine would have seen a query", () => {
  const types = { title: "text", "title.raw": "keyword", tags: "flattened", name: "alias", site: "constant_keyword" };
  const mapped = Object.entries(types).map(([name, type]) => ({ name, type }));
  const { fields } = unqueriedOf({ index: "a", mapped, touched: ["_id", "title.raw", "tags._keyed"], since: 0 });
  expect(fields).toEqual(["title"]);
});
