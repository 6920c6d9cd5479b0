import { expect, it } from "vitest";
import { mappingDifferences, patchedFields, patchProblem, reshapedMapping } from "../../definition/reshape.ts";

const KEYWORD = { type: "keyword" };
const FLAT = { type: "flat_object" };
const holding = (properties) => ({ properties });
const SOURCE = holding({
  id: { ...KEYWORD, ignore_above: 9 },
  data: { dynamic: "true", ...holding({ kind: KEYWORD, free: holding({ a: KEYWORD }) }) },
});
const FLATTENED = holding({
  ...SOURCE.properties,
  data: { dynamic: "true", ...holding({ kind: KEYWORD, free: FLAT }) },
});

it.each([[holding({ data: holding({ free: FLAT }) })], [holding({ "data.free": FLAT })]])(
  "reaches a field inside an object, and leaves its neighbours: %j",
  (patch) => {
    expect(reshapedMapping(SOURCE, { patch })).toEqual(FLATTENED);
    expect(patchedFields({ patch })).toEqual(["data.free"]);
    expect(patchProblem(patch, SOURCE)).toBeUndefined();
  },
);

it("replaces a given field whole", () => {
  const patch = { dynamic: false, ...holding({ id: KEYWORD, data: { type: "object", enabled: false } }) };
  expect(reshapedMapping(SOURCE, { patch })).toEqual({ ...patch, dynamic: "false" });
});

it.each([[holding({ "data.free": { dynamic: false } })], [holding({ data: holding({ free: { dynamic: "false" } }) })]])(
  "keeps the fields of an object for which it is given nothing but dynamic, and goes on comparing them: %j",
  (patch) => {
    const withFree = (free) =>
      holding({ ...SOURCE.properties, data: { dynamic: "true", ...holding({ kind: KEYWORD, free }) } });
    const expected = reshapedMapping(SOURCE, { patch });
    expect(expected).toEqual(withFree({ dynamic: "false", ...holding({ a: KEYWORD }) }));
    expect(patchedFields({ patch })).toEqual([]);
    expect(mappingDifferences(expected, withFree({ dynamic: "false", ...holding({ a: FLAT }) }), { patch })).toEqual([
      "properties.data.properties.free.properties.a.type",
    ]);
  },
);

it.each([
  [{ type: "nested", ...holding({ a: KEYWORD }) }, { dynamic: false }, { type: "nested", ...holding({ a: KEYWORD }) }],
  [undefined, { dynamic: false }, { type: "object" }],
  [holding({ a: KEYWORD }), { type: "object", dynamic: false }, { type: "object" }],
  [holding({ a: KEYWORD }), { dynamic: false, ...holding({ b: KEYWORD }) }, holding({ b: KEYWORD })],
])("turns dynamic off in %j by %j", (old, given, rest) => {
  const reshaped = reshapedMapping(holding({ box: old }), { patch: holding({ box: given }) });
  expect(reshaped).toEqual(holding({ box: { ...rest, dynamic: "false" } }));
});

it("excepts just what was asked", () => {
  const reshape = { patch: holding({ "data.free": { ...FLAT, index: true } }) };
  const expected = reshapedMapping(SOURCE, reshape);
  expect(mappingDifferences(expected, FLATTENED, reshape)).toEqual([]);
  expect(mappingDifferences(expected, holding({ ...FLATTENED.properties, id: KEYWORD }), reshape)).toEqual([
    "properties.id.ignore_above",
  ]);
});

it.each([
  [{ _routing: { required: true } }, "can't hold _routing"],
  [{ properties: [] }, "must have an object as its properties"],
  [holding({ id: "keyword" }), 'must give an object for the field "id"'],
  [holding({ "data.kind": { dynamic: false } }), 'sets dynamic on "kind", which is no object'],
  [holding({ "id.inner": KEYWORD }), 'names fields inside "id", which is no object'],
])("refuses %j", (patch, cause) => {
  expect(patchProblem(patch, SOURCE)).toContain(cause);
});
