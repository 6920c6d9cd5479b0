import { editsNothing, editMapping, outlineMapping } from "../../../definition/mapping-outline.ts";
import type { AnalysisOutline, MappingEdit } from "../../contract/analysis-rewrite.ts";
import { OperationError } from "../../contract/errors.ts";
import type { ReplyOf } from "../../contract/operations.ts";
import type { Handler } from "../../engine/handler.ts";
import { expectIndices, readIndices, type IndexMetadata } from "../../engine/index-metadata.ts";
import { path } from "../../engine/paths.ts";
import type { Session } from "../../engine/session.ts";
import { analysisIn, digestOf } from "./settings.ts";

function outlineOf({ settings, mapping }: IndexMetadata): AnalysisOutline {
  return { settings: analysisIn(settings), mapping: outlineMapping(mapping) };
}

export function expectBasis(index: IndexMetadata, basis: string): void {
  if (digestOf(outlineOf(index)) !== basis)
    throw new OperationError("Conflict", `The analysis of ${index.name} has changed since it was read`);
}

/** Sends only the fields that change, so that a concurrent change to another part of the mapping stands. */
export async function applyMappingEdit(session: Session, index: IndexMetadata, edit: MappingEdit): Promise<void> {
  if (editsNothing(edit)) return;
  await session.change({ method: "PUT", path: path`/${index.name}/_mapping`, body: editMapping(index.mapping, edit) });
}

export const outlineAnalysis: Handler<"outlineAnalysis"> = async (session, { names }) => {
  const reply: ReplyOf<"outlineAnalysis"> = { indices: [], outlines: {} };
  for (const index of await readIndices(session, names)) {
    const outline = outlineOf(index);
    const digest = digestOf(outline);
    reply.outlines[digest] = outline;
    reply.indices.push({ name: index.name, uuid: index.uuid, digest });
  }
  return reply;
};

export const setSearchAnalyzers: Handler<"setSearchAnalyzers"> = async (session, { index, basis, mapping }) => {
  const [found] = await expectIndices(session, [index]);
  expectBasis(found, basis);
  await applyMappingEdit(session, found, mapping);
  return {};
};
