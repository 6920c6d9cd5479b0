import { DOCUMENTS_ONLY, type FieldInfos } from "./field-infos.ts";
import { MetadataFile, UnreadableFile, type FilePlace } from "./metadata-file.ts";

/** Both layouts have the same first header. The second, which is the postings writer's, tells them apart. */
const WITH_FST = { Lucene90PostingsWriterTerms: 1, ES812PostingsWriterTerms: 0 };
const WITH_TRIE = { Lucene103PostingsWriterTerms: 0, Lucene104PostingsWriterTerms: 0 };

function skipFst(file: MetadataFile): void {
  file.skipVarints(1); // Where it starts
  file.header({ FST: 9 });
  if (file.byte() === 1) file.bytes(); // The output of the empty term
  file.skip(1); // Input type
  file.skipVarints(2); // Start node and size
}

/** Each field's first and last term, once if they are the same, and the root of its index of terms. */
interface TermBounds {
  terms: number;
  bytes: number;
  rootBytes: number;
}

/** Reads a `.tmd` file. */
export function readTermBounds(place: FilePlace, segmentId: string, { indexOptions }: FieldInfos): Promise<TermBounds> {
  return MetadataFile.read(place, async (file) => {
    file.segmentHeader({ BlockTreeTermsMeta: 2 }, segmentId);
    const hasFst = file.segmentHeader({ ...WITH_FST, ...WITH_TRIE }, segmentId).format in WITH_FST;
    file.skipVarints(1); // Block size
    const bounds: TermBounds = { terms: 0, bytes: 0, rootBytes: 0 };
    for (let left = file.varint(); left > 0; left--) {
      await file.nextRecord();
      const options = indexOptions.get(file.varint());
      if (options === undefined) throw new UnreadableFile("terms belong to no field");
      file.skipVarints(1); // Terms
      // The field's reader and its FST each keep a copy.
      if (hasFst) bounds.rootBytes += 2 * file.bytes().length;
      file.skipVarints(options === DOCUMENTS_ONLY ? 2 : 3); // Frequencies and documents
      const first = file.bytes();
      const last = file.bytes();
      for (const term of first.equals(last) ? [first] : [first, last]) {
        bounds.terms++;
        bounds.bytes += term.length;
      }
      if (hasFst) skipFst(file);
      else file.skipVarints(3);
    }
    file.skip(16); // The lengths of the index and terms files
    return bounds;
  });
}
