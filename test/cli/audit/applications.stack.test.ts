import fc from "fast-check";
import { expect, it } from "vitest";
import { putToRest } from "../../../tools/stack/rest.ts";
import { commitSeed } from "../../fixtures/commit-seed.ts";
import { ended, fileOf, searchCluster, useTerminal } from "../terminal.ts";
import { applications } from "./applications.ts";

const terminal = useTerminal();
const CLUSTERS = fc.sample(applications, {
  seed: commitSeed("Audited applications"),
  numRuns: Number(process.env.SHARDWRIGHT_CASES ?? 1),
});

const traitsOf = (drawn) => JSON.stringify(Object.values(drawn).map(({ traits }) => traits));

it.each(CLUSTERS.map((drawn) => [traitsOf(drawn), drawn]))(
  "leaves every application's routine working once its default YAML has run, on %s",
  async (_, drawn) => {
    const it = terminal();
    const routines = await Promise.all(Object.values(drawn).map((application) => application.install(it)));
    await putToRest(it.engine, `${it.prefix}-*`);
    const audit = async (output) => ended(it.start(["audit", `--index=${it.prefix}-*`, "-o", output]));
    const problemsNow = async () => JSON.parse((await audit("json")).stdout).findings.problems;

    const before = await problemsNow();
    expect(before.filter(({ urgency }) => urgency === "Now")).toMatchObject([{ kind: "FieldLimit", isInYaml: true }]);
    expect(before.find(({ kind }) => kind === "SmallIndices")).toMatchObject({
      allow: ["renaming"],
      gain: expect.stringMatching(/^\d shards to 1$/),
      risk: expect.stringContaining("Deleting a day by its name stops working"),
    });
    expect(it.changes()).toEqual([]);

    const { stdout: manifests } = await audit("manifests");
    const run = ["run", "-f", "-", "-f", fileOf(searchCluster({ maxConcurrentShrinks: 3 })), "-o", "json"];
    const { items } = await it.exits(0, run, {}, manifests);
    const resized = items
      .filter(({ kind }) => kind === "ShrinkRequest")
      .map(({ spec }) => spec.index.replace(it.prefix, ""));
    for (const finished of [/rotated_0$/, /daily-2024.10.24$/, /rolling-000001$/, /^\.ds--stream-000001$/])
      expect(resized).toContainEqual(expect.stringMatching(finished));

    const cures = (await problemsNow()).flatMap((problem) => [problem, ...(problem.alternatives ?? [])]);
    expect(cures.filter(({ urgency, isInYaml }) => urgency === "Now" || isInYaml)).toEqual([]);
    await Promise.all(routines.map((routine) => routine()));
  },
);
