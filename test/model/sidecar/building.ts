import { isDeepStrictEqual } from "node:util";
import { combinedMapping, combinedSettings } from "../../../definition/index-merging.ts";
import { dynamicChoices, dynamicUpdate, withDynamicOff } from "../../../definition/mapping-tree.ts";
import { OperationError } from "../../../engine-sidecar/contract/errors.ts";
import { writableShard } from "../engine/documents.ts";
import type { ModelIndex } from "../engine/model-index.ts";
import { resize } from "../engine/resize.ts";
import type { Handlers } from "./session.ts";

function ageOf(indices: ModelIndex[]) {
  const dates = indices.map(({ settings }) => Number(settings["index.creation_date"]));
  return { "index.creation_date": String(Math.max(...dates)) };
}

function differenceBetween(source: ModelIndex, target: ModelIndex, comparesVersions: boolean): string | undefined {
  for (const original of source.documents) {
    const copy = target.find(original.id);
    const document = `document ${JSON.stringify(original.id)} of ${source.name}`;
    if (!copy) return `${document} is missing from the target`;
    const isSame = comparesVersions
      ? isDeepStrictEqual(copy, original)
      : isDeepStrictEqual(copy.source, original.source);
    if (!isSame) return `${document} differs in the target`;
  }
  return undefined;
}

export const BUILDING: Handlers = {
  resizeIndex(session, request) {
    const source = session.expect(request.source);
    resize(session.cluster, source, request.target, {
      settings: { ...ageOf([session.expect(request.ageOf ?? source)]), ...request.settings },
      aliases: session.firstAliases(request.target, request.marker),
    });
    return {};
  },

  createCombinedIndex(session, request) {
    const sources = request.sources.map((source) => session.expect(source));
    const age = ageOf(request.ageOf ? [session.expect(request.ageOf)] : sources);
    const mapping = combinedMapping(sources);
    session.cluster.createIndex(request.target, {
      settings: { ...combinedSettings(sources), ...age, ...request.settings },
      mappings: request.dynamicOff ? withDynamicOff(mapping) : mapping,
      aliases: session.firstAliases(request.target, request.marker),
    });
    return {};
  },

  restoreDynamic(session, { sources, target }) {
    const mapping = combinedMapping(sources.map((source) => session.expect(source)));
    const choices = dynamicChoices(mapping).filter(({ dynamic }) => dynamic !== "false");
    if (choices.length > 0) session.putMapping(session.expect(target), dynamicUpdate(mapping, choices));
    return {};
  },

  /** The copy is over by the time that the caller asks about its task. */
  copyDocuments(session, { sources, marker, task }) {
    if (task) return { task, finished: true, progress: 1 };
    for (const source of sources) {
      const { documents } = session.cluster.index(session.addressOf(session.expect(source).name));
      for (const { id, source: fields, version } of documents) {
        const shard = writableShard(session.cluster, marker, id);
        if (version > (shard.documents.get(id)?.version ?? 0)) shard.put(id, fields, version);
      }
    }
    return { task: "node:1", finished: false, progress: 0 };
  },

  cancelCopy: () => ({ stopped: true }),

  /** The model has no analysis and no routing, and can't change a mapping. So an alias that moves keeps its documents. */
  compareAliases: () => ({ finished: true }),

  /** A sample of the model is every document. */
  compareDocuments(session, request) {
    const target = session.expect(request.target);
    const sources = request.sources.map((source) => session.expect(source));
    if (![target, ...sources].every((index) => index.open)) throw new OperationError("Rejected", "closed");
    const differences = sources.flatMap((source) => differenceBetween(source, target, request.versions) ?? []);
    const compared = sources.flatMap((source) => source.documents).length;
    return { finished: true, progress: 1, compared, difference: differences[0] };
  },
};
