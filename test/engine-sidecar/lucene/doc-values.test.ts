import { crc32 } from "node:zlib";
import { expect, it } from "vitest";
import { readTableBytes } from "../../../engine-sidecar/lucene/doc-values.ts";
import { scratchFile } from "../../../tools/stack/shardwright.ts";

const ID = "ab".repeat(16);

/** A file with a sound header and footer, around more bytes than one window holds. */
function framed(format: string, version: number) {
  const header = `3fd76c17${Buffer.from([format.length, ...Buffer.from(format), 0, 0, 0, version]).toString("hex")}${ID}00`;
  const content = Buffer.from(`${header}${"07".repeat(700_000)}c02893e8${"00".repeat(12)}`, "hex");
  content.writeUInt32BE(crc32(content.subarray(0, -8)), content.length - 4);
  return content;
}

const read = (content: Buffer) =>
  readTableBytes({ path: scratchFile("_0.dvm", content) }, ID, { skipIndexed: new Set() });

it("passes over doc values in a format or a version that it does not know", async () => {
  expect(await read(framed("ES87TSDBDocValuesMetadata", 0))).toBe(0);
  expect(await read(framed("Lucene90DocValuesMetadata", 9))).toBe(0);
});

it("still refuses them if they are damaged", async () => {
  await expect(read(framed("ES87TSDBDocValuesMetadata", 0).fill(8, 600_000, 600_001))).rejects.toThrow("checksum");
  await expect(read(framed("Lucene90DocValuesMetadata", 0))).rejects.toThrow("unknown kind");
});
