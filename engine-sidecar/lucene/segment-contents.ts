import type { SegmentCounts } from "../contract/heap.ts";
import { readTableBytes } from "./doc-values.ts";
import { readFieldInfos } from "./field-infos.ts";
import { UnreadableFile, type FilePlace } from "./metadata-file.ts";
import { locateFiles, type SegmentInfo } from "./segment-info.ts";
import { readTermBounds } from "./term-bounds.ts";

/** An updated segment keeps its first field infos, and the shard's writer and its searcher each read the newest. */
const UPDATED_DESCRIPTIONS = 3;
/** Norms, positions, payloads, term vectors and vectors: the files that only some segments keep open. */
const OPTIONAL_FILE = /\.(nvd|pos|pay|tvd|tvx|vec|veq|vex)$/;

/** What a segment holds in the shard that wrote it. `stem` is its folder and name. */
export async function readContents(stem: string, info: SegmentInfo, updatedInfos?: string): Promise<SegmentCounts> {
  const places = await locateFiles(stem, info);
  const ending = (extension: string): FilePlace[] =>
    [...places].flatMap(([name, place]) => (name.endsWith(extension) ? place : []));
  const place = updatedInfos ? { path: `${stem}${updatedInfos}` } : places.get(".fnm");
  if (!place) throw new UnreadableFile("a segment has no field infos");
  const infos = await readFieldInfos(place, info.id);
  const termFiles = ending(".tmd");
  if (termFiles.length === 0 && infos.counts.indexedFields > 0)
    throw new UnreadableFile("a segment's terms have an unknown format");

  const fields = infos.indexOptions.size;
  const contents: SegmentCounts = {
    ...infos.counts,
    fields,
    updatedFields: updatedInfos ? fields : 0,
    updatedSegments: updatedInfos ? 1 : 0,
    descriptionBytes: infos.counts.descriptionBytes * (updatedInfos ? UPDATED_DESCRIPTIONS : 1),
    maskedDocuments: infos.hasSoftDeletes ? info.documents : 0,
    plainSegments: info.compound ? 0 : 1,
    optionalFiles: [...places.keys()].filter((name) => OPTIONAL_FILE.test(name)).length,
    termBytes: 0,
    boundTerms: 0,
    tableBytes: 0,
    reopenedSegments: 0,
    reopenedDescriptionBytes: 0,
  };
  for (const file of termFiles) {
    const { terms, bytes, rootBytes } = await readTermBounds(file, info.id, infos);
    contents.boundTerms += terms;
    contents.termBytes += bytes;
    contents.tableBytes += rootBytes;
  }
  for (const file of ending(".dvm")) contents.tableBytes += await readTableBytes(file, info.id, infos);
  return contents;
}
