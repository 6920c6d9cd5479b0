import { condition } from "../stack/resources.ts";
import { waitFor } from "../stack/wait.ts";
import { described, documentOf, onFresh, SHORT_LINES } from "./fresh-indices.ts";
import { alternate, report, seconds, secondsOf } from "./measure.ts";
import { resourceOf } from "./resources.ts";
import { aliasOf, health } from "./shrinkers.ts";
import { countOf, someIds } from "./under-writes.ts";

const CHANGES = { inserts: 4000, updates: 3000, deletions: 3000 };

/** How long an online request takes, from its creation until it has succeeded. */
function timed({ kube }, name: string, spec: object) {
  return secondsOf(async () => {
    await kube.create("shrinkrequests", resourceOf("ShrinkRequest", name, { online: {}, ...spec }));
    const hasEnded = async () => (await kube.get("shrinkrequests", name)).status?.completionTime;
    await waitFor(`${name} to end`, hasEnded, { timeoutMs: 1_200_000 });
    const request = await kube.get("shrinkrequests", name);
    if (request.status.phase !== "Succeeded") throw new Error(condition(request).message);
  });
}

/** Gives the ids that were updated, and those that were deleted. */
async function change(engine, alias: string) {
  const { inserts, updates, deletions } = CHANGES;
  const ids = await someIds(engine, alias, updates + deletions);
  const updated = ids.slice(0, updates);
  const deleted = ids.slice(updates, updates + deletions);
  await engine.post(`/${alias}/_bulk?refresh`, [
    ...Array.from({ length: inserts }, (_, at) => [{ index: {} }, documentOf(SHORT_LINES, at)]).flat(),
    ...updated.flatMap((_id, at) => [{ index: { _id } }, { ...documentOf(SHORT_LINES, at), bytes: -1 }]),
    ...deleted.map((_id) => ({ delete: { _id } })),
  ]);
  return { updated, deleted };
}

async function changeAndGoBack(stack, index: string) {
  const { engine, kube } = stack;
  const alias = aliasOf(index);
  const target = { mappings: { properties: { bytes: { type: "double" } } } };
  await timed(stack, `${index}-there`, { index, method: "Reindex", shards: 3, target });
  const { updated, deleted } = await change(engine, alias);

  // It leaves the aliases where they are, so that the revert has the same changes before it.
  const back = { name: `${index}-back`, mappings: { properties: { bytes: { type: "long" } } } };
  const reindex = await timed(stack, back.name, {
    index: alias,
    method: "Reindex",
    shards: 6,
    cutover: "None",
    target: back,
  });
  await engine.delete(`/${back.name}`);
  await health(engine, alias);
  const revert = await timed(stack, `${index}-revert`, { index, method: "Revert", reverts: `${index}-there` });

  const count = async (values, ...more) =>
    (await engine.post(`/${index}/_count`, { query: { bool: { filter: [{ ids: { values } }, ...more] } } })).count;
  const found = [await countOf(engine, index), await count(updated, { term: { bytes: -1 } }), await count(deleted)];
  const expected = [SHORT_LINES.documents + CHANGES.inserts - CHANGES.deletions, CHANGES.updates, 0];
  if (found.join() !== expected.join()) throw new Error(`${index} has the counts ${found}, and not ${expected}`);
  for (const ending of ["there", "back", "revert"]) await kube.delete("shrinkrequests", `${index}-${ending}`);
  return { reindex, revert };
}

export async function revert(stack) {
  const { both } = await alternate({
    both: onFresh(stack, SHORT_LINES, 1, ([index]) => changeAndGoBack(stack, index), { checksItself: true }),
  });
  const share = both.revert / both.reindex;
  report(
    `A revert after 10,000 changes to ${await described(stack, SHORT_LINES)}`,
    `${seconds(both.revert)}, ${share.toFixed(2)}× a reverse Reindex's ${seconds(both.reindex)}`,
    "0.2×",
    share <= 0.2,
  );
}
