import type { FieldInfos } from "./field-infos.ts";
import { arrayBytes } from "./jvm-sizes.ts";
import { MetadataFile, UnreadableFile, type FilePlace } from "./metadata-file.ts";

const NEWEST_VERSION = 2;
const NO_MORE_FIELDS = 0xffffffff;
const TERMS_PER_BLOCK = 64;
/** The object that holds the four arrays of an address table. */
const ADDRESSES_BYTES = 40;
/** Where the set of documents that have a value lies, and how it is indexed. */
const DOCUMENT_SET_BYTES = 19;

// Each of these passes over one structure, and gives the heap that its tables take.

/** Where each of `count` things begins, as a line through each block of them. */
async function addresses(file: MetadataFile, count: number, blockShift: number): Promise<number> {
  const blocks = Math.ceil(count / 2 ** blockShift);
  let isFlat = true;
  for (let left = blocks; left > 0; left--) {
    await file.nextRecord();
    const line = file.bytes(12);
    file.skip(8); // Where its deviations lie
    if (file.byte() !== 0 || line.some(Boolean)) isFlat = false;
  }
  // All tables of nothing but zeros are one object.
  return isFlat ? 0 : ADDRESSES_BYTES + 2 * arrayBytes(8 * blocks) + arrayBytes(4 * blocks) + arrayBytes(blocks);
}

/** Up to 256 distinct values may be kept as a table. */
function numbers(file: MetadataFile): { values: number; bytes: number } {
  file.skip(DOCUMENT_SET_BYTES);
  const values = file.offset();
  const distinct = file.int32() | 0;
  file.skip(8 * Math.max(distinct, 0) + 41); // The table, then the values' encoding and place
  return { values, bytes: distinct < 0 ? 0 : arrayBytes(8 * distinct) };
}

async function documentAddresses(file: MetadataFile, documents: number): Promise<number> {
  file.skip(8);
  const bytes = await addresses(file, documents + 1, file.varint());
  file.skip(8);
  return bytes;
}

async function numberLists(file: MetadataFile): Promise<number> {
  const { values, bytes } = numbers(file);
  const documents = file.int32();
  return bytes + (values === documents ? 0 : await documentAddresses(file, documents));
}

async function binaries(file: MetadataFile): Promise<number> {
  file.skip(16 + DOCUMENT_SET_BYTES);
  const documents = file.int32();
  const shortest = file.int32();
  const longest = file.int32();
  return shortest < longest ? documentAddresses(file, documents) : 0;
}

async function dictionary(file: MetadataFile): Promise<number> {
  const terms = file.varint();
  const blockShift = file.int32();
  const ofBlocks = await addresses(file, Math.ceil(terms / TERMS_PER_BLOCK), blockShift);
  file.skip(40); // The longest term and block, and where terms and addresses lie
  const ofIndex = await addresses(file, 1 + Math.ceil(terms / 2 ** file.int32()), blockShift);
  file.skip(32);
  return ofBlocks + ofIndex;
}

const sorted = async (file: MetadataFile): Promise<number> => numbers(file).bytes + (await dictionary(file));

const sortedSets = async (file: MetadataFile): Promise<number> =>
  file.byte() === 0 ? sorted(file) : (await numberLists(file)) + (await dictionary(file));

/** By the number that the file gives the kind. */
const KINDS = [(file: MetadataFile) => numbers(file).bytes, binaries, sorted, sortedSets, numberLists];

/**
 * Reads a `.dvm` file, and adds up the tables that its reader keeps. They refine the estimate and are not its bulk, so
 * a sound file in another format, such as that of a time series, counts as having none.
 */
export function readTableBytes(place: FilePlace, segmentId: string, { skipIndexed }: FieldInfos): Promise<number> {
  return MetadataFile.read(place, async (file) => {
    const { format, version } = file.segmentHeader("any", segmentId);
    if (format !== "Lucene90DocValuesMetadata" || version > NEWEST_VERSION) {
      await file.skipToFooter();
      return 0;
    }
    let bytes = 0;
    for (let number = file.int32(); number !== NO_MORE_FIELDS; number = file.int32()) {
      const read = KINDS[file.byte()];
      if (!read) throw new UnreadableFile("doc values are of an unknown kind");
      if (skipIndexed.has(number)) file.skip(version >= 2 ? 44 : 40);
      bytes += await read(file);
      await file.nextRecord();
    }
    return bytes;
  });
}
