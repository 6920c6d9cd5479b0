import { describe, expect, it } from "vitest";
import { bytesOf } from "../../../core/heap/cost.ts";
import { priceOf } from "../../../core/heap/prices.ts";
import { plainCluster, plainIndex, plainReading } from "./plain-cluster.ts";

function held(reading, { mapped = 10, nestedFields = 0, engine = "OpenSearch", getThreads = 4 } = {}) {
  const index = plainIndex("x", { fields: mapped, segments: 3 });
  index.mapping.nestedFields = nestedFields;
  const readings = reading ? [{ id: "a", shards: [reading], getThreads }] : [];
  const { indices, prices } = plainCluster([index], { engine, readings }).estimate;
  const footprint = indices.get("x").footprints.get("a");
  return { ...footprint, prices, bytes: bytesOf(footprint.cost), parts: footprint.cost.known };
}

describe("the 1 kB for each mapped field", () => {
  it("is all that a mostly unused mapping costs", () => {
    const { parts, prices } = held(plainReading("x", { fields: 10 }), { mapped: 4000 });
    expect(parts).toMatchObject({ mappedFields: 4000 * 1024, segmentFields: 0, shards: prices.shard, terms: 160 });
  });

  it("stays, and adds nothing, where the fields take more in all", () => {
    const { parts, bytes, counts, copies, prices } = held(plainReading("x", { fields: 4000 }), { mapped: 4000 });
    expect(parts.mappedFields).toBe(4000 * 1024);
    const priced = priceOf(counts, prices) + prices.shard + copies[0].segmentBytes;
    expect(Math.abs(bytes - priced)).toBeLessThanOrEqual(1);
  });
});

describe("a shard copy", () => {
  const added = (reading, options?) =>
    held(plainReading("x", { segments: 3, ...reading }), options).bytes -
    held(plainReading("x", { segments: 3 }), options).bytes;

  it.each(["tableBytes", "descriptionBytes", "boundTerms", "fieldNumbers", "maskedDocuments"])(
    "costs more with more %s",
    (count) => expect(added({ contents: { [count]: 8000 } })).toBeGreaterThan(1000),
  );

  it("has a cursor on each segment for each thread that may have read it by id", () => {
    const { cursor } = held(undefined).prices;
    expect([added({ gets: 1 }), added({ gets: 1000 })]).toEqual([3 * cursor, 3 * 4 * cursor]);
  });

  it("pays for names and attributes on Elasticsearch only once it is reopened", () => {
    const engine = "Elasticsearch";
    expect(added({ contents: { descriptionBytes: 1e6 } }, { engine })).toBeLessThan(0.2e6);
    const reopened = { descriptionBytes: 1e6, reopenedDescriptionBytes: 1e6 };
    expect(added({ contents: reopened }, { engine })).toBeGreaterThan(1e6);
  });

  it("has a cache for each segment if the index is nested, which a gateway can tell too", () => {
    const [flat, nested] = [0, 1].map((nestedFields) => held(undefined, { engine: "Elasticsearch", nestedFields }));
    expect(nested.parts.segments - flat.parts.segments).toBeGreaterThan(3 * 30_000);
  });

  it("costs about the same by an earlier sidecar's reading, if its fields are plain keywords", () => {
    const reading = plainReading("x", { segments: 3, fields: 500 });
    const { fields, indexedFields, docValueFields, updatedFields, nameBytes, termBytes } = reading.contents;
    const contents = { fields, indexedFields, docValueFields, updatedFields, nameBytes, termBytes };
    const earlier = held({ index: "x", shard: 0, segments: 3, contents });
    expect(earlier.cost.unknown).toEqual([]);
    expect(earlier.bytes / held(reading).bytes).toBeCloseTo(1, 1);
  });
});
