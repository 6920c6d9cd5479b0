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

/** Reads a `.tmd` file, and adds up the lengths of each field's first and last term: one length if they are the same. */
export function readTermBytes(place: FilePlace, segmentId: string, { indexOptions }: FieldInfos): Promise<number> {
  return MetadataFile.read(place, async (file) => {
    file.segmentHeader({ BlockTreeTermsMeta: 2 }, segmentId);
    const hasFst = file.segmentHeader({ ...WITH_FST, ...WITH_TRIE }, segmentId).format in WITH_FST;
    file.skipVarints(1); // Block size
    let bytes = 0;
    for (let left = file.varint(); left > 0; left--) {
      await file.nextRecord();
      const options = indexOptions.get(file.varint());
      if (options === undefined) throw new UnreadableFile("terms belong to no field");
      file.skipVarints(1); // Terms
      if (hasFst) file.bytes(); // Root code
      file.skipVarints(options === DOCUMENTS_ONLY ? 2 : 3); // Frequencies and documents
      const [first, last] = [file.bytes(), file.bytes()];
      bytes += first.equals(last) ? first.length : first.length + last.length;
      if (hasFst) skipFst(file);
      else file.skipVarints(3);
    }
    file.skip(16); // The lengths of the index and terms files
    return bytes;
  });
}
