import { areIdsFewEnough, choosePeriods } from "../../../definition/target/stragglers.ts";
import { passes, timesOf } from "../engine/documents.ts";
import type { Handlers } from "./session.ts";

// The model reads every document, goes by the first field that it is given, and looks no id up.

const sortedIds = (documents) => JSON.stringify(documents.map(({ id }) => id).sort());

export const PERIODS: Handlers = {
  findPeriods(session, { sources, fields: [field] }) {
    const contents = sources.map((source) => session.expect(source).documents);
    const timelines = contents.map((documents) => ({
      documents: documents.map((document) => ({ id: document.id, times: timesOf(document, field) })),
    }));
    const { periods } = choosePeriods(timelines);
    const separation = areIdsFewEnough(periods) ? { field, periods } : undefined;
    return { finished: true, documents: contents.flat().length, separation };
  },

  compareFilters(session, { sources, target }) {
    const copies = session.expect(target).documents;
    const differing = sources.find(
      (source) =>
        sortedIds(copies.filter((copy) => passes(source.filter, copy))) !== sortedIds(session.expect(source).documents),
    );
    return { finished: true, differs: differing?.name };
  },
};
