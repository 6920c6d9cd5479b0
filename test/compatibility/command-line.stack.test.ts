import { describe, expect, it, onTestFinished } from "vitest";
import { installRelease } from "../../tools/stack/released-build.ts";
import { RELEASES } from "../../tools/stack/releases.ts";
import { createsTarget, ended, fileOf, policy, request, useTerminal } from "../cli/terminal.ts";
import { keywords, TOTAL } from "../core/policy/policies.ts";
import { deleteTemplates, indexedWords } from "../core/policy/rules/tokens/engine-fixture.ts";
import { countOf } from "../core/resize/scenario/engine-state.ts";
import { FIXED_AGE, readJournal, record, RECORDED_NOW, replay, writeJournal } from "./recording.ts";

const terminal = useTerminal();

describe.each(RELEASES)("after an upgrade from $version at $commit", (release) => {
  /** Puts the engine and the journal where the release left them. Only for a new recording does `work` run the release. */
  async function leftByRun(name, it, work) {
    if (release !== RECORDED_NOW) return writeJournal(it.journal, await replay(release, name, it));
    await work((await installRelease(release)).command);
    await record(release, name, it, { changes: it.changes(), stored: readJournal(it.journal) });
  }

  it("finishes the request in a journal", async () => {
    const it = terminal();
    const index = await it.index("logs", { settings: FIXED_AGE });
    const args = ["run", "-f", fileOf(request("logs", { index, cutover: "Replace" }))];
    await leftByRun("journal", it, async (command) =>
      (await it.startUpTo(createsTarget, args, command)).program.stop("SIGKILL"),
    );
    expect((await it.exits(0, args)).stderr).toContain("Resuming at CreateTarget");
    expect(Object.keys(await it.indices())).toEqual([`${index}-shrunk`]);
    expect(await countOf(it.engine, index)).toBe(120);
  });

  it("takes a policy's records and templates over, and undoes them", async () => {
    const it = terminal();
    const { engine, prefix } = it;
    onTestFinished(() => deleteTemplates(engine, prefix));
    const template = { mappings: { properties: { body: { type: "text" } } } };
    await engine.put(`/_index_template/${prefix}-own`, { index_patterns: [`${prefix}-text-own*`], template });
    await engine.put(`/_index_template/${prefix}-wide`, {
      index_patterns: [`${prefix}-*-wide*`],
      priority: 5,
      template,
    });
    await engine.put(`/_index_template/${prefix}-later`, { index_patterns: [`${prefix}-later*`], template });
    const templates = () =>
      Promise.all(
        ["_index_template", "_template"].map(
          async (kind) => (await engine.attempt("GET", `/${kind}/*${prefix}*`)).body,
        ),
      );
    const before = await templates();
    const [text, frozen, paused] = await Promise.all([
      it.index("text", template),
      it.index("frozen", { settings: { [TOTAL]: 5000 } }),
      it.index("paused", { mappings: { properties: keywords(6) } }),
    ]);
    const asked = {
      text: { templates: true, tokens: { maxPositions: 2, existingIndices: "Reopen" } },
      later: { templates: true, fields: { total: 500 } },
      frozen: { heap: { budget: "1KB", onExceeded: ["FreezeMappings"] } },
      paused: { fields: { total: 10, beyondLimit: "Ignore" } },
    };
    const runArguments = (specOf) => [
      "run",
      "-f",
      fileOf(
        ...Object.entries(asked).map(([name, spec]) =>
          policy(`${prefix}-${name}`, { indices: [`${prefix}-${name}*`], ...specOf(spec) }),
        ),
      ),
    ];
    const state = async () => {
      const indices = await it.indices();
      const words = await indexedWords(engine, text, "body", "a b c");
      return [words.length, indices[frozen].settings[TOTAL], indices[paused].mappings.dynamic];
    };

    const asAsked = runArguments((spec) => spec);
    await leftByRun("policies", it, (command) => ended(it.start(asAsked, {}, undefined, command)));
    expect(await state()).toEqual([2, "3", "false"]);
    expect(await templates()).not.toEqual(before);
    await it.exits(1, asAsked);
    expect(await state()).toEqual([2, "3", "false"]);

    await it.exits(
      0,
      runArguments(() => ({ cleanup: "Restore" })),
    );
    expect(await state()).toEqual([3, "5000", "true"]);
    expect(await templates()).toEqual(before);
    expect(JSON.stringify(await it.indices())).not.toContain("shardwright");
  });
});
