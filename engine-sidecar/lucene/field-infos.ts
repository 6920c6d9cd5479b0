import { isAscii } from "node:buffer";
import { MetadataFile, type FilePlace } from "./metadata-file.ts";

/** Two of a field's index options. */
export const NOT_INDEXED = 0;
export const DOCUMENTS_ONLY = 1;

const NO_DOC_VALUES = 0;

export interface FieldInfos {
  /** By field number. */
  indexOptions: Map<number, number>;
  docValueFields: number;
  nameBytes: number;
}

/** The JVM holds a string at one byte a character if all of it is Latin-1, and otherwise at two a UTF-16 unit. */
function javaStringBytes(utf8: Buffer): number {
  if (isAscii(utf8)) return utf8.length;
  const text = utf8.toString();
  return /[\u0100-\uffff]/.test(text) ? text.length * 2 : text.length;
}

/** Reads a `.fnm` file. */
export function readFieldInfos(place: FilePlace, segmentId: string): Promise<FieldInfos> {
  return MetadataFile.read(place, async (file) => {
    const { format, version } = file.segmentHeader({ Lucene90FieldInfos: 0, Lucene94FieldInfos: 2 }, segmentId);
    const infos: FieldInfos = { indexOptions: new Map(), docValueFields: 0, nameBytes: 0 };
    for (let left = file.varint(); left > 0; left--) {
      await file.nextRecord();
      infos.nameBytes += javaStringBytes(file.bytes());
      const number = file.varint();
      file.skip(1); // Flags
      infos.indexOptions.set(number, file.byte());
      if (file.byte() !== NO_DOC_VALUES) infos.docValueFields++;
      file.skip(version >= 2 ? 9 : 8); // Their skip index, from version 2, and their generation
      file.skipMap(); // Attributes
      const pointDimensions = file.varint();
      if (pointDimensions > 0) file.skipVarints(2);
      file.skipVarints(1); // Vector dimensions
      file.skip(format === "Lucene90FieldInfos" ? 1 : 2); // Vector encoding in the newer format, and similarity
    }
    return infos;
  });
}
