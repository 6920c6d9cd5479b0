import { expect, it } from "vitest";
import { mergeAliases, mergeAnalysis, mergeMappings } from "../../../engine-sidecar/engine/index-merging.ts";

const [keyword, long] = [{ type: "keyword" }, { type: "long" }];

it("unites fields at every depth, and lets the newest index set the root", () => {
  const older = {
    dynamic: "true",
    properties: {
      a: { properties: { b: long } },
      empty: { type: "object" },
      t: { type: "text", fields: { raw: keyword } },
    },
  };
  const newer = {
    dynamic: "strict",
    properties: { a: { properties: { c: long } }, empty: { properties: { x: long } }, t: { type: "text" } },
  };
  const { mapping, clashes } = mergeMappings([older, newer]);
  expect(clashes).toEqual([]);
  expect(mapping).toMatchObject({
    dynamic: "strict",
    properties: {
      a: { properties: { b: long, c: long } },
      empty: { properties: { x: long } },
      t: { fields: { raw: keyword } },
    },
  });
});

it("names each field that is defined in two ways", () => {
  const older = { properties: { a: { properties: { b: long } }, n: { type: "nested", properties: {} }, leaf: long } };
  const newer = {
    _routing: { required: true },
    properties: { a: { properties: { b: keyword } }, n: { properties: {} }, leaf: { properties: { x: long } } },
  };
  expect(mergeMappings([older, newer]).clashes).toEqual(["_routing or _source", "a.b", "n", "leaf"]);
});

it("names an analyzer that is defined in two ways", () => {
  const key = "index.analysis.analyzer.own.filter";
  expect(
    mergeAnalysis([
      { [key]: ["stop"], "index.priority": "1" },
      { [key]: ["lowercase"], "index.priority": "2" },
    ]).clashes,
  ).toEqual([key]);
});

it("lets aliases differ in the write flag alone", () => {
  const found = Object.entries({
    all: [{}, { is_write_index: true }],
    some: [{}],
    filtered: [{ filter: { term: { a: 1 } } }, {}],
  });
  const { aliases, clashes } = mergeAliases(
    found.flatMap(([alias, all]) => all.map((properties) => ({ alias, properties }))),
    2,
  );
  expect(clashes).toEqual(["some", "filtered"]);
  expect(aliases.get("all")).toEqual({ is_write_index: true });
});
