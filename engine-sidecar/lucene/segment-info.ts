import { MetadataFile, type FilePlace } from "./metadata-file.ts";

const VERSION_BYTES = 12;

export interface SegmentInfo {
  id: string;
  documents: number;
  compound: boolean;
  /** In epoch milliseconds, or 0 if the file does not say. */
  writtenAt: number;
  /** What follows the segment's name in each of its files' names, such as `.fnm` or `_Lucene912_0.tmd`. */
  suffixes: string[];
}

/** Reads a `.si` file. */
export function readSegmentInfo(path: string): Promise<SegmentInfo> {
  return MetadataFile.read({ path }, async (file) => {
    const { id } = file.segmentHeader({ Lucene90SegmentInfo: 0 });
    const major = file.int32();
    const minor = file.int32();
    // The third part of the version does not matter.
    file.int32();
    if (file.byte() === 1) file.skip(VERSION_BYTES); // The oldest version that wrote to it
    const documents = file.int32();
    const compound = file.byte() === 1;
    // Lucene 9.9 added a flag here and left the header as it was.
    if (major > 9 || minor >= 9) file.skip(1);
    const diagnostics = file.map();
    const stamp = diagnostics.find((_, at) => at % 2 === 1 && diagnostics[at - 1]?.toString() === "timestamp");
    const suffixes: string[] = [];
    // A shrink renames a segment's files, and leaves the old names in this list.
    for (let left = file.varint(); left > 0; left--) suffixes.push(file.string().replace(/^_[0-9a-z]+/, ""));
    await file.skipToFooter();
    return { id, documents, compound, writtenAt: Number(stamp?.toString()) || 0, suffixes };
  });
}

/** Where each of a segment's files lies, by suffix. `stem` is the folder and the segment's name. */
export async function locateFiles(
  stem: string,
  { id, compound, suffixes }: SegmentInfo,
): Promise<Map<string, FilePlace>> {
  if (!compound) {
    const plain = suffixes.filter((suffix) => /^[\w.-]+$/.test(suffix));
    return new Map(plain.map((suffix) => [suffix, { path: `${stem}${suffix}` }]));
  }
  return MetadataFile.read({ path: `${stem}.cfe` }, async (file) => {
    file.segmentHeader({ Lucene90CompoundEntries: 0 }, id);
    const places = new Map<string, FilePlace>();
    for (let left = file.varint(); left > 0; left--) {
      await file.nextRecord();
      places.set(file.string(), { path: `${stem}.cfs`, slice: { offset: file.offset(), length: file.offset() } });
    }
    return places;
  });
}
