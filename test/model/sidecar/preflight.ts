import type { Handlers } from "./session.ts";

// The model has no parser of settings or queries, and no document has a routing of its own.

export const PREFLIGHT: Handlers = {
  rehearseTarget(session, { sources }) {
    for (const source of sources) session.expect(source);
    return { privateSettings: [] };
  },

  screenDocuments(session, { sources }) {
    const indices = sources.map((source) => session.expect(source));
    const seqNos = indices.map((index) => index.maxSeqNos);
    for (const index of indices) index.refresh();
    for (const { id } of indices.length > 1 ? indices.flatMap((index) => index.documents) : []) {
      const holders = indices.filter((index) => index.find(id)).map(({ name }) => name);
      if (holders.length > 1) return { finished: true, seqNos, clash: { id, indices: holders } };
    }
    return { finished: true, seqNos };
  },

  readDateRanges(session, { sources, fields }) {
    return sources.map((source) => {
      const { documents } = session.expect(source);
      return fields.map((field) => {
        const dates = documents.map((document) => document.source[field]).filter((date) => typeof date === "number");
        const lacking = documents.length - dates.length;
        return dates.length > 0 ? { min: Math.min(...dates), max: Math.max(...dates), lacking } : { lacking };
      });
    });
  },
};
