import { expect, it } from "vitest";
import { OperationError } from "../../../engine-sidecar/contract/errors.ts";
import { countProbes } from "../../../engine-sidecar/engine/probes.ts";

const GOOD = { match_all: {} };
const REFUSED = { refused: {} };

/** Finds seven documents for each probe, unless the search holds a refused query anywhere. */
async function search(body) {
  if (JSON.stringify(body).includes("refused")) throw new OperationError("Rejected", "No such query");
  const buckets = body.aggs?.probes.filters.filters.map(() => ({ doc_count: 7 }));
  return [{ aggregations: buckets && { probes: { buckets } } }];
}

const probes = (...queries) => queries.map((query) => ({ what: "a field", query }));

it("passes over the probes that the engine refuses, even if they are all", async () => {
  expect(await countProbes(search, GOOD, probes(GOOD, REFUSED, GOOD))).toEqual([7, undefined, 7]);
  expect(await countProbes(search, GOOD, probes(REFUSED, REFUSED))).toEqual([undefined, undefined]);
});

it("fails if the engine refuses the scope, since no probe could then tell anything", async () => {
  await expect(countProbes(search, REFUSED, probes(GOOD, GOOD))).rejects.toThrow("No such query");
});
