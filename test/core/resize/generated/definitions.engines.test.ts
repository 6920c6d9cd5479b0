import fc from "fast-check";
import { expect, it } from "vitest";
import { testCluster } from "../../../fixtures/cluster.ts";
import { commitSeed } from "../../../fixtures/commit-seed.ts";
import { casesWith, ONLINE } from "./cases.ts";
import { GROUPS, listedSettings, reasonAgainst, settingsOf } from "./listed-settings.ts";
import { useTrials } from "./trial.ts";

// `npm run test:generated` draws hundreds of cases, and tries the engine's settings in every way. `test:slow` draws a few
// of each, by a seed that each commit changes.
const { engine: engineName } = testCluster();
const IS_SWEEP = process.env.SHARDWRIGHT_CASES !== undefined;
const COUNT = Number(process.env.SHARDWRIGHT_CASES ?? (engineName === "opensearch-3" ? 11 : 3));
const seed = commitSeed("The generated indices");
const draw = (cases, numRuns) => fc.sample(fc.noBias(cases), { seed, numRuns });

const { defaults, groups, shared } = await listedSettings(testCluster());
const trial = useTrials();

// The test Elasticsearch has no keyword analyzer, and no reindex module.
const isElasticsearch = engineName === "elasticsearch-8";
const possible = casesWith(shared).filter(({ traits }) => !isElasticsearch || traits.analysis !== "keyword");
const SHARDS = { Shrink: 2, Split: 8, Clone: 4, ...(!isElasticsearch && { Reindex: 5 }) };

it.each(draw(possible, COUNT).map((drawn) => [JSON.stringify(drawn), drawn]))(
  "answers as its twin, or is refused: %s",
  (_, drawn) => trial(drawn),
);

it("moves the shards of an index with an asynchronous translog, whose writes the mapping has outgrown", () => {
  const traits = { settings: "tuned", dynamic: "nowOn" };
  return trial({ traits, replicas: 0, method: "Shrink", cutover: "None", verify: "Full", shards: 2 });
});

it("has a value other than the default for each setting that the engine lists, or a reason why not", () => {
  const values = [shared, ...groups.map((group) => settingsOf(GROUPS[group]))];
  const isSame = (value, fallback) => String(value).toLowerCase() === String(fallback).toLowerCase();
  const hasOtherValue = (key) => values.some((given) => key in given && !isSame(given[key], defaults[key]));
  expect(Object.keys(defaults).length).toBeGreaterThan(100);
  expect(Object.keys(defaults).filter((key) => !hasOtherValue(key) && !reasonAgainst(key, engineName))).toEqual([]);
});

const WAYS = Object.entries(SHARDS).flatMap(([method, shards]) =>
  Object.entries({ blocking: undefined, ...ONLINE }).map(([name, online]) => [
    `${method} ${name}`,
    { method, shards, online, cutover: online ? "Replace" : "Retain" },
  ]),
);

/** The sweep takes all of these, and any other run takes one. */
function inSomeWays(indices: { group?: string; settings?: object }[]) {
  const all = indices.flatMap((index) =>
    WAYS.map(([name, way]) => [
      `${index.group ?? "shared"}, by ${name}`,
      { traits: {}, replicas: 1, verify: "Full", ...index, ...way },
    ]),
  );
  return IS_SWEEP ? all : draw(fc.constantFrom(...all), 1);
}

// Writes can't wait for an index with a final pipeline, so the other settings are tried without it too.
const SHARED = [{ settings: shared }, { settings: { ...shared, final_pipeline: "_none" } }];

it.each([...inSomeWays(SHARED), ...inSomeWays(groups.map((group) => ({ group })))])(
  "keeps the engine's settings, or is refused: %s",
  (_, drawn) => trial(drawn),
);
