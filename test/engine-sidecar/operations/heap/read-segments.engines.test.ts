import { randomUUID } from "node:crypto";
import { cpSync, readdirSync, readFileSync, rmSync, truncateSync, writeFileSync } from "node:fs";
import { join, relative } from "node:path";
import { crc32 } from "node:zlib";
import fc from "fast-check";
import { afterAll, describe, expect, it } from "vitest";
import { listSegments, SegmentReader } from "../../../../engine-sidecar/lucene/segment-reader.ts";
import { testEngine } from "../../../fixtures/engine.ts";
import { engineAt } from "../../../../tools/stack/node-engines.ts";
import { deleteIndices } from "../../../fixtures/operator.ts";
import { scratchFolder } from "../../../../tools/stack/processes.ts";
import { waitFor } from "../../../../tools/stack/wait.ts";
import { testCluster } from "../../../fixtures/cluster.ts";

const cluster = testCluster();
const [node] = cluster.nodes;
const engine = testEngine(cluster);
const sidecar = engineAt(cluster, node);
// The dot is on purpose: the engines' reply filters take it for a step in a path.
const prefix = `lucene.${randomUUID().slice(0, 8)}`;
let made = 0;
/** What the engine says of a shard without nested documents that nobody has read by id. */
const UNUSED = { bitSetBytes: 0, gets: 0 };

afterAll(async () => {
  await sidecar.close();
  await deleteIndices(engine, prefix);
});

async function createIndex(properties = {}, settings = {}, name = `${prefix}-${made++}`) {
  await engine.put(`/${name}`, {
    // A timed refresh could cut a bulk into two segments.
    settings: {
      number_of_replicas: 0,
      refresh_interval: -1,
      "routing.allocation.require._name": node.name,
      ...settings,
    },
    mappings: { dynamic_templates: [{ all: { match: "*", mapping: { type: "keyword" } } }], properties },
  });
  return name;
}

/** One segment. The ids are the same in every index. */
const addSegment = (index, documents, first = 0) =>
  engine.post(
    `/${index}/_bulk?refresh=true`,
    documents.flatMap((document, number) => [{ index: { _id: `id-${first + number}` } }, document]),
  );

const readIndex = async (index, from = sidecar) =>
  (await from.call("readSegments", {})).node!.shards.find((shard) => shard.index === index)!;

/** What these documents add to a segment, over as many documents without fields. */
async function addedBy(documents, properties = {}) {
  const [bare, full] = await Promise.all([createIndex(), createIndex(properties)]);
  await Promise.all([
    addSegment(
      bare,
      documents.map(() => ({})),
    ),
    addSegment(full, documents),
  ]);
  const { contents: before } = await readIndex(bare);
  const { contents: after } = await readIndex(full);
  return Object.fromEntries(Object.keys(after!).map((key) => [key, after![key] - before![key]]));
}

async function shardFolder(index) {
  const [{ uuid }] = await engine.get(`/_cat/indices/${index}?format=json&h=uuid`);
  return join(node.dataDir, cluster.engine === "elasticsearch-8" ? "" : "nodes/0", "indices", uuid, "0/index");
}

const EVERY_KIND = {
  text: { type: "text" },
  number: { type: "long" },
  place: { type: "geo_point" },
  suggestion: { type: "completion" },
};
const ofEveryKind = (word) => ({ text: `a ${word}`, number: 1, place: [1, 2], suggestion: word, word });

/** A plain segment `_2`, and a compound one `_3` with updated field infos. */
async function mixedIndex() {
  const index = await createIndex(EVERY_KIND, { compound_format: false });
  await addSegment(index, [ofEveryKind("secret")]);
  await addSegment(index, [ofEveryKind("hidden")], 1);
  await engine.post(`/${index}/_forcemerge?max_num_segments=1`);
  await addSegment(index, Array(50).fill(ofEveryKind("private")), 2);
  await engine.delete(`/${index}/_doc/id-2?refresh=true`);
  await engine.post(`/${index}/_flush`);
  return index;
}

describe("what it reads", () => {
  it("counts a field name at one byte a character if it is Latin-1, and otherwise at two", async () => {
    const added = await addedBy([{ plain: "a", größe: "a", имя: "a", "a😀": "a" }]);
    expect(added).toMatchObject({ fields: 4, nameBytes: 5 + 5 + 2 * 3 + 2 * 3 });
  });

  it("counts each field's first and last term in bytes, and a sole term once", async () => {
    const documents = [
      { several: "a".repeat(10), sole: "s".repeat(300), words: "bb mmmmmmmmmm yyyy", number: 1 },
      { several: "m".repeat(5000), sole: "s".repeat(300), accents: "éé" },
      { several: "z".repeat(200) },
    ];
    const added = await addedBy(documents, { words: { type: "text" }, number: { type: "long" } });
    expect(added).toMatchObject({
      fields: 5,
      indexedFields: 4,
      docValueFields: 4,
      termBytes: 10 + 200 + 300 + 2 + 4 + 4,
    });
  });

  it("tells the kinds of field apart", async () => {
    const added = await addedBy([{ word: "a", text: "b c", number: 1, place: [1, 2] }], EVERY_KIND);
    expect(added).toMatchObject({ sortedFields: 1, normFields: 1, pointFields: 2, boundTerms: 3, fieldNumbers: 4 });
    expect(added.optionalFiles).toBeGreaterThan(0);
  });

  it("counts the addresses of a field with several values in a document, and the table of a few numbers", async () => {
    const tables = async (values, mapping) => {
      const documents = values.map((value) => ({ value }));
      return (await addedBy(documents, { value: mapping })).tableBytes;
    };
    expect(await tables(["a", "b"], { type: "keyword", index: false })).toBe(0);
    expect(await tables([["a", "b"], "c"], { type: "keyword", index: false })).toBe(136);
    expect(await tables([1, 1e6, 1e12], { type: "long" })).toBe(16 + 3 * 8);
    expect(await tables([[1, 1e6], 1e12], { type: "long" })).toBe(136 + 16 + 3 * 8);
    expect(await tables(["YQ==", "YWJj"], { type: "binary", doc_values: true })).toBe(136);
    if (cluster.engine === "opensearch-3") expect(await tables([[1, 2]], { type: "long", skip_list: true })).toBe(136);
  });

  it("counts a field's attributes unless the field before it has the same", async () => {
    const properties = { a: { type: "text" }, b: { type: "text" }, x: { type: "long" }, y: { type: "long" } };
    const described = async (names) =>
      (await addedBy([Object.fromEntries([...names].map((name) => [name, 1]))], properties)).descriptionBytes;
    expect((await described("axby")) - (await described("abxy"))).toBeGreaterThan(800);
  });

  it("counts the fields of a shard once, however few a segment has", async () => {
    const index = await createIndex();
    await addSegment(index, [{ a: "a", b: "b" }]);
    const { shardFields } = await readIndex(index);
    await addSegment(index, [{ b: "b", c: "c" }], 1);
    expect(await readIndex(index)).toMatchObject({ shardFields: shardFields! + 1 });
  });

  it("tells the segments that a shard found when it opened from those that it wrote", async () => {
    const index = await createIndex();
    await addSegment(index, [{ word: "a" }]);
    const { contents } = await readIndex(index);
    expect(contents).toMatchObject({ reopenedSegments: 0, reopenedDescriptionBytes: 0 });
    await engine.post(`/${index}/_close`);
    await engine.post(`/${index}/_open?wait_for_active_shards=1`);
    await addSegment(index, [{ word: "a" }], 1);
    expect(await readIndex(index)).toMatchObject({
      segments: 2,
      contents: { reopenedSegments: 1, reopenedDescriptionBytes: contents!.descriptionBytes },
    });
  });

  it("passes on the bit sets of nested documents, and how often a shard was read by id", async () => {
    const [flat, nested] = await Promise.all([createIndex(), createIndex({ inner: { type: "nested" } })]);
    await Promise.all([addSegment(flat, [{ word: "a" }]), addSegment(nested, [{ inner: [{ word: "a" }] }])]);
    await engine.get(`/${flat}/_doc/id-0`);
    expect(await readIndex(flat)).toMatchObject({ bitSetBytes: 0, gets: 1 });
    await waitFor("the bit sets", async () => (await readIndex(nested)).bitSetBytes! > 0);
    expect((await sidecar.call("readSegments", {})).node!.getThreads).toBeGreaterThan(0);
  });

  it("reads term metadata that is many times its window", async () => {
    const wide = (letter) => Object.fromEntries(Array.from({ length: 20 }, (_, n) => [`f${n}`, letter.repeat(32_766)]));
    expect(await addedBy([wide("a"), wide("b")])).toMatchObject({ termBytes: 20 * 2 * 32_766 });
  });

  it("counts uncommitted segments, and not those that only a commit keeps", async () => {
    const index = await createIndex();
    await addSegment(index, [{ word: "a" }]);
    const one = await readIndex(index);
    await addSegment(index, [{ word: "a" }], 1);
    expect(await readIndex(index)).toMatchObject({ segments: 2, contents: { fields: 2 * one.contents!.fields } });

    await engine.post(`/${index}/_flush`);
    await engine.post(`/${index}/_forcemerge?max_num_segments=1&flush=false`);
    await engine.post(`/${index}/_refresh`);
    expect(await listSegments(await shardFolder(index))).toHaveLength(3);
    expect(await readIndex(index)).toMatchObject({ segments: 1, contents: { fields: one.contents!.fields } });
  });

  it("takes the newest field infos after a delete", async () => {
    const index = await createIndex();
    await addSegment(index, Array(50).fill({ word: "a" }));
    const [segment] = await listSegments(await shardFolder(index));
    const reader = new SegmentReader();
    const before = await reader.read(segment);
    await engine.delete(`/${index}/_doc/id-0?refresh=true`);
    await engine.post(`/${index}/_flush`);
    const [updated] = await listSegments(await shardFolder(index));
    const after = await reader.read(updated);
    expect(before).toMatchObject({ updatedSegments: 0, maskedDocuments: 0 });
    expect(after.descriptionBytes).toBeGreaterThanOrEqual(3 * before.descriptionBytes);
    expect(after).toMatchObject({
      updatedSegments: 1,
      maskedDocuments: 50,
      fields: before.fields + 1,
      indexedFields: before.indexedFields,
      docValueFields: before.docValueFields + 1,
      updatedFields: before.fields + 1,
      nameBytes: before.nameBytes + "__soft_deletes".length,
      termBytes: before.termBytes,
    });
  });

  it("reads the renamed segments of a shrunk index, and an index made anew under an old name", async () => {
    const source = await createIndex({}, { number_of_shards: 2, compound_format: false });
    await addSegment(source, Array(10).fill({ word: "a" }));
    await addSegment(source, Array(10).fill({ word: "a" }), 10);
    await engine.post(`/${source}/_forcemerge?max_num_segments=1`);
    await engine.post(`/${source}/_refresh`);
    await engine.put(`/${source}/_block/write`);
    const target = `${source}-shrunk`;
    await engine.post(`/${source}/_shrink/${target}`, { settings: { number_of_shards: 1, number_of_replicas: 0 } });
    await engine.get(`/_cluster/health/${target}?wait_for_status=green`);
    const { contents } = await readIndex(source);
    expect(await readIndex(target)).toMatchObject({
      segments: 2,
      contents: { nameBytes: 2 * contents!.nameBytes, reopenedSegments: 2 },
    });

    await engine.delete(`/${target}`);
    await addSegment(await createIndex({}, {}, target), [{ word: "a" }]);
    expect(await readIndex(target)).toMatchObject({ segments: 1, contents: { nameBytes: contents!.nameBytes } });
  });

  it("knows nothing as a gateway, or with a folder that is not the node's", async () => {
    const index = await createIndex();
    await addSegment(index, [{ word: "a" }]);
    const [gateway, astray] = [undefined, scratchFolder("empty")].map((dataDir) =>
      engineAt(cluster, { url: node.url, dataDir }),
    );
    expect(await gateway.call("readSegments", {})).toEqual({});
    const unknown = "the data directory shows no folder for the index";
    expect(await readIndex(index, astray)).toEqual({ index, shard: 0, segments: 1, ...UNUSED, unknown });
    await Promise.all([gateway.close(), astray.close()]);
  });
});

describe("damaged files", () => {
  let copied;
  /** A data directory of our own, with a copy of one real shard. */
  const copyOfShard = () =>
    (copied ??= mixedIndex().then(async (index) => {
      const original = await shardFolder(index);
      const dataDir = scratchFolder("data");
      const folder = join(dataDir, relative(node.dataDir, original));
      cpSync(original, folder, { recursive: true });
      expect(readdirSync(folder)).toEqual(expect.arrayContaining(["_2.fnm", "_3.cfs", "_3_1.fnm"]));
      return { index, dataDir, folder };
    }));

  async function readWith(folder, file, damage, reader = new SegmentReader()) {
    const segments = await listSegments(folder);
    const intact = readFileSync(join(folder, file));
    try {
      damage(join(folder, file), Buffer.from(intact));
      return await reader.read(segments.find(({ name }) => name === /^_[a-z0-9]+/.exec(file)![0]));
    } finally {
      writeFileSync(join(folder, file), intact);
    }
  }

  const metadataFiles = (folder) =>
    readdirSync(folder).filter((file) => /^_[23].*\.(si|cf[es]|fnm|tmd|dvm)$/.test(file));

  it("gives unknown for a shard with a file gone or cut short", async () => {
    const { index, dataDir, folder } = await copyOfShard();
    const readCopy = async () => {
      const fresh = engineAt(cluster, { url: node.url, dataDir });
      return readIndex(index, fresh).finally(() => fresh.close());
    };
    expect(await readCopy()).toEqual({ ...(await readIndex(index)), contents: expect.anything() });
    const terms = metadataFiles(folder).find((file) => file.endsWith(".tmd"));
    for (const [file, damage] of [
      ["_2.si", rmSync],
      [terms, rmSync],
      ["_3.cfs", truncateSync],
    ] as const) {
      const intact = readFileSync(join(folder, file!));
      damage(join(folder, file!));
      const reading = await readCopy();
      writeFileSync(join(folder, file!), intact);
      expect(reading, file).toEqual({
        index,
        shard: 0,
        segments: expect.any(Number),
        ...UNUSED,
        unknown: expect.any(String),
      });
    }
  });

  it("reads a segment once", async () => {
    const { folder } = await copyOfShard();
    const reader = new SegmentReader();
    const first = await readWith(folder, "_2.fnm", () => {}, reader);
    expect(first).toHaveProperty("fields");
    expect(await readWith(folder, "_2.fnm", (path) => rmSync(path), reader)).toEqual(first);
    reader.forgetUnused(performance.now());
    expect(await readWith(folder, "_2.fnm", (path) => rmSync(path), reader)).toEqual({ unknown: "a file is missing" });
  });

  it("gives the true figures or unknown, whatever is done to a file", async () => {
    const { folder } = await copyOfShard();
    const files = metadataFiles(folder);
    const truth = {};
    for (const file of files) truth[file] = await readWith(folder, file, () => {});
    const patch = fc.oneof(fc.uint8Array({ minLength: 1, maxLength: 8 }), fc.constant(new Uint8Array(8).fill(0xff)));
    const how = fc.constantFrom("cut", "overwrite", "insert", "overwrite and mend the checksum");
    let refused = 0;
    await fc.assert(
      fc.asyncProperty(fc.constantFrom(...files), fc.nat(), patch, how, async (file, position, bytes, way) => {
        const read = await readWith(folder, file, (path, content) => {
          const at = position % content.length;
          if (way === "cut") return truncateSync(path, at);
          if (way === "insert")
            return writeFileSync(path, Buffer.concat([content.subarray(0, at), bytes, content.subarray(at)]));
          Buffer.from(bytes).copy(content, at);
          if (way !== "overwrite") content.writeUInt32BE(crc32(content.subarray(0, -8)), content.length - 4);
          writeFileSync(path, content);
        });
        if ("unknown" in read) {
          refused++;
          expect(read.unknown).not.toMatch(/secret|hidden|private/);
        } else if (way.includes("checksum")) {
          // This may be a sound file with other names or terms in it.
          expect(read.fields).toBe(truth[file].fields);
        } else expect(read).toEqual(truth[file]);
      }),
      { seed: 6, numRuns: 600 },
    );
    expect(refused).toBeGreaterThan(300);
  });
});
