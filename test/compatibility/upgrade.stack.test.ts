import { beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { createsTarget, ended, fileOf, policy, request, useTerminal } from "../cli/terminal.ts";
import { deleteTemplates, indexedWords } from "../core/policy/rules/tokens/engine-fixture.ts";
import { keywords, TOTAL } from "../core/policy/policies.ts";
import { countOf } from "../core/resize/scenario/engine-state.ts";
import { scenario } from "../core/resize/scenario/scenario.ts";
import { useOperator } from "../fixtures/operator.ts";
import { buildRelease, hasReleasedCommit } from "../../tools/stack/released-build.ts";
import { IS_RECORDING, readJournal, record, replay, writeJournal } from "./recording.ts";

const ORIGINS = [...(hasReleasedCommit ? ["a build"] : []), ...(IS_RECORDING ? [] : ["the recordings"])];

describe.each(ORIGINS)("after an upgrade from %s of the last release", (origin) => {
  const isBuilt = origin === "a build";
  const operator = useOperator({ controller: false });
  const terminal = useTerminal();
  let command: string;
  let oldSidecar;
  // Under its own CRDs a new resource has no status, and that release can't read the one that it is given now.
  const asReleased = (plural, name) =>
    operator.kube.patch(plural, `${name}/status`, { status: { observedGeneration: 0 } });
  beforeAll(async () => {
    if (!isBuilt) return;
    command = await buildRelease();
    oldSidecar = await operator.addSidecar({ command });
    await asReleased("searchclusters", "main");
  });
  const useSidecar = ({ url }) =>
    operator.kube.patch("searchclusters", "main", { spec: { sidecars: { urls: [url] } } });
  const tagOf = async ({ prefix }) => ({
    tag: (await operator.kube.get("shrinkrequests", prefix)).metadata.uid.slice(0, 8),
  });

  /** Lets `work` run the old command, or puts the engine and the journal where it left them. */
  async function leftByRun(name, it, work) {
    if (!isBuilt) return writeJournal(it.journal, await replay(name, it));
    await work();
    if (IS_RECORDING) await record(name, { ...it, changes: it.changes(), stored: readJournal(it.journal) });
  }

  const STOPS = {
    Shrink: `Gather BlockWrites CreateTarget StartPrimaries MergeSegments AddReplicas Verify AwaitReplicas HideSources
      UnblockTarget Switch RevealTarget ReleaseSources HandOverLifecycle Retain DrainSearches DeleteSources`,
    Reindex: "StartPrimaries CopyDocuments SealTarget Verify",
  };
  // Every other time the sidecar is still the old one, as during a rolling upgrade.
  const cases = Object.entries(STOPS)
    .flatMap(([method, steps]) =>
      steps.split(/\s+/).map((step, at) => [method, step, isBuilt && at % 2 === 0 ? "old" : "new"]),
    )
    .filter((_, at) => isBuilt || !hasReleasedCommit || at % 10 === 9);

  it.each(cases)("finishes a %s that was stopped at %s, with the %s sidecar", async (method, step, sidecar) => {
    const [old, shrink] = await Promise.all([
      isBuilt ? useSidecar(oldSidecar).then(() => operator.addController({ command })) : undefined,
      scenario(operator, { shards: 2, documents: 20 }),
    ]);
    const { engine, kube } = operator;
    const { prefix } = shrink;
    const name = `${method}-${step}`;
    let running = old;
    onTestFinished(() => running?.stop());
    if (isBuilt)
      shrink.at(step, async () => {
        await old.stop("SIGKILL");
        const { status: stored } = await kube.get("shrinkrequests", prefix);
        if (IS_RECORDING)
          await record(name, { engine, prefix, changes: shrink.changes(), stored, own: await tagOf(shrink) });
        if (sidecar === "new") await useSidecar(operator.sidecar);
        running = await operator.addController();
      });
    await shrink.apply(
      { method, cutover: "Replace", target: { forceMergeSegments: 1 } },
      { read: false, write: isBuilt && !IS_RECORDING },
    );
    if (isBuilt) await asReleased("shrinkrequests", prefix);
    else {
      const status = await replay(name, { engine, prefix, own: await tagOf(shrink) });
      await kube.patch("shrinkrequests", `${prefix}/status`, { status });
      // The checker of P4 reads what was stored from the proxy.
      operator.apiProxy.requests.push({
        method: "PUT",
        path: `/${prefix}/status`,
        body: JSON.stringify({ status }),
        at: 0,
      });
      running = await operator.addController();
    }
    // That release kept only the wildcards that the target's own name matches.
    shrink.answers = { [shrink.alias]: shrink.answers[shrink.alias] };
    const { target } = await shrink.finish();
    expect(Object.keys(target.aliases).sort()).toEqual([shrink.index, shrink.alias]);
  });

  it("finishes the request in a journal", async () => {
    const it = terminal();
    const index = await it.index();
    const args = ["run", "-f", fileOf(request("logs", { index, cutover: "Replace" }))];
    await leftByRun("journal", it, async () =>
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
      frozen: { heap: { budget: "1KB", onExceeded: ["FreezeMappings"] } },
      paused: { fields: { total: 10, beyondLimit: "Ignore" } },
    };
    const running = (specOf) => [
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

    await leftByRun("policies", it, () =>
      ended(
        it.start(
          running((spec) => spec),
          {},
          undefined,
          command,
        ),
      ),
    );
    expect(await state()).toEqual([2, "3", "false"]);
    expect(await templates()).not.toEqual(before);
    await it.exits(
      1,
      running((spec) => spec),
    );
    expect(await state()).toEqual([2, "3", "false"]);

    await it.exits(
      0,
      running(() => ({ cleanup: "Restore" })),
    );
    expect(await state()).toEqual([3, "5000", "true"]);
    expect(await templates()).toEqual(before);
    expect(JSON.stringify(await it.indices())).not.toContain("shardwright");
  });
});
