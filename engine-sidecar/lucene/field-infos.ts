import { characterBytes, mapBytes, stringBytes } from "./jvm-sizes.ts";
import { MetadataFile, type FilePlace } from "./metadata-file.ts";

/** Two of a field's index options. */
const NOT_INDEXED = 0;
export const DOCUMENTS_ONLY = 1;

/** Two of its flags. */
const OMITS_NORMS = 0x2;
const MARKS_SOFT_DELETES = 0x8;

const NO_DOC_VALUES = 0;
/** The kinds of doc values that have a dictionary of terms: sorted, and sorted set. */
const WITH_DICTIONARY = [3, 4];

const NO_COUNTS = {
  indexedFields: 0,
  normFields: 0,
  docValueFields: 0,
  sortedFields: 0,
  pointFields: 0,
  fieldNumbers: 0,
  nameBytes: 0,
  descriptionBytes: 0,
};

export interface FieldInfos {
  /** By field number. */
  indexOptions: Map<number, number>;
  /** The numbers of the fields whose doc values have a skip index. */
  skipIndexed: Set<number>;
  hasSoftDeletes: boolean;
  counts: typeof NO_COUNTS;
}

const areSame = (a: Buffer[], b: Buffer[]): boolean =>
  a.length === b.length && a.every((text, at) => b[at]?.equals(text));

/** Reads a `.fnm` file. */
export function readFieldInfos(place: FilePlace, segmentId: string): Promise<FieldInfos> {
  return MetadataFile.read(place, async (file) => {
    const { format, version } = file.segmentHeader({ Lucene90FieldInfos: 0, Lucene94FieldInfos: 2 }, segmentId);
    const counts = { ...NO_COUNTS };
    const infos: FieldInfos = { indexOptions: new Map(), skipIndexed: new Set(), hasSoftDeletes: false, counts };
    let previous: Buffer[] = [];
    for (let left = file.varint(); left > 0; left--) {
      await file.nextRecord();
      const name = characterBytes(file.bytes());
      const number = file.varint();
      const flags = file.byte();
      const options = file.byte();
      const docValues = file.byte();
      if (version >= 2 && file.byte() !== 0) infos.skipIndexed.add(number);
      file.skip(8); // The generation of its doc values
      const attributes = file.map();
      const hasPoints = file.varint() > 0;
      if (hasPoints) file.skipVarints(2);
      file.skipVarints(1); // Vector dimensions
      file.skip(format === "Lucene90FieldInfos" ? 1 : 2); // Vector encoding in the newer format, and similarity

      infos.indexOptions.set(number, options);
      if (flags & MARKS_SOFT_DELETES) infos.hasSoftDeletes = true;
      if (options !== NOT_INDEXED) counts.indexedFields++;
      if (options !== NOT_INDEXED && !(flags & OMITS_NORMS)) counts.normFields++;
      if (docValues !== NO_DOC_VALUES) counts.docValueFields++;
      if (WITH_DICTIONARY.includes(docValues)) counts.sortedFields++;
      if (hasPoints) counts.pointFields++;
      counts.fieldNumbers = Math.max(counts.fieldNumbers, number + 1);
      counts.nameBytes += name;
      // Lucene shares a field's attributes only with the field just before it, so mixed types cost far more than runs.
      counts.descriptionBytes += stringBytes(name) + (areSame(attributes, previous) ? 0 : mapBytes(attributes));
      previous = attributes;
    }
    return infos;
  });
}
