import { expect, it } from "vitest";
import { stepsOf } from "../../../core/resize/parts.ts";
import { STEPS, SWITCH_STEPS } from "../../../core/resize/step-table.ts";
import { METHODS, SHRINK_REQUEST } from "../../../crds/shrink-request.ts";
import { request } from "./plain-data.ts";

const { cutover } = SHRINK_REQUEST.spec.shape;
const SPECS = METHODS.flatMap((method) =>
  cutover
    .unwrap()
    .options.flatMap((cutover) => [
      { method, cutover },
      ...(cutover === "KeepName" ? [] : [{ method, cutover, online: {} }]),
    ]),
);

const REVERTS = [undefined, {}, { writes: "Wait" }].map((online) => ({ method: "Revert", reverts: "earlier", online }));

const namesOf = (spec) => stepsOf(request(spec).spec).map(({ name }) => name);

it.each(SPECS)("has %j verify its target, switch once and show the target", (spec) => {
  const names = namesOf(spec);
  expect(names).toEqual(expect.arrayContaining(["CreateTarget", "Verify", "RevealTarget", "ReleaseSources"]));
  expect(names.filter((name) => SWITCH_STEPS.includes(name))).toHaveLength(1);
});

it.each(REVERTS)("has %j make no index, and switch once", (spec) => {
  const names = namesOf(spec);
  expect(names.filter((name) => /^(TakeSeed|CreateTarget|DiscardSeed)$/.test(name))).toEqual([]);
  expect(names.filter((name) => SWITCH_STEPS.includes(name))).toHaveLength(1);
});

it("has a part for every row of the table of steps", () => {
  expect(new Set([...SPECS, ...REVERTS].flatMap(namesOf))).toEqual(new Set(STEPS.map(({ name }) => name)));
});
