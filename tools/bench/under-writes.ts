import { startWriter } from "../stack/live-writer.ts";
import { waitFor } from "../stack/wait.ts";
import { documentOf, onFresh } from "./fresh-indices.ts";
import { secondsOf } from "./measure.ts";
import { aliasOf } from "./shrinkers.ts";

/** From all over the index. */
export async function someIds(engine, index, count: number) {
  const ids: string[] = [];
  const body = {
    size: 10_000,
    _source: false,
    query: { function_score: { random_score: {}, min_score: 0.5 } },
    sort: ["_score"],
  };
  let page = await engine.post(`/${index}/_search?scroll=1m`, body);
  while (ids.push(...page.hits.hits.map(({ _id }) => _id)) < count)
    page = await engine.post("/_search/scroll", { scroll: "1m", scroll_id: page._scroll_id });
  await engine.delete("/_search/scroll", { scroll_id: page._scroll_id });
  return ids;
}

export async function countOf(engine, name) {
  await engine.post(`/${name}/_refresh`);
  return (await engine.get(`/${name}/_count`)).count;
}

/** A contender that resizes under 200 writes a second, and after which every document must be right. */
export const underWrites = (stack, contents, resize: (index: string) => Promise<unknown>) =>
  onFresh(
    stack,
    contents,
    1,
    async ([index]) => {
      const { engine } = stack;
      const name = aliasOf(index);
      const ids = await someIds(engine, index, 10_000);
      const writer = startWriter(engine, {
        name,
        pace: 200,
        connections: 8,
        mix: { insert: 6, update: 3, remove: 1, recreate: 0 },
        existing: { count: ids.length, idOf: (number) => ids[number] },
        document: (turn) => documentOf(contents, turn),
      });
      const writes = () => Object.values(writer.acknowledged).reduce((sum, count) => sum + count);
      await waitFor("the writer to get going", () => writes() >= 400);
      writer.longestWaitMs = 0;
      const before = writes();
      const total = await secondsOf(() => resize(index));
      await writer.stop();
      const added = [...writer.record].reduce(
        (sum, [id, kept]) => sum + Number(kept !== undefined) - Number(!id.startsWith("live-")),
        0,
      );
      const wrong = await writer.wrongIn(name);
      const found = await countOf(engine, name);
      if (wrong.length > 0 || found !== contents.documents + added)
        throw new Error(`${name} has ${wrong.length} wrong documents among ${found}`);
      return { wait: writer.longestWaitMs / 1000, total, pace: (writes() - before) / total, refused: writer.refusals };
    },
    { checksItself: true },
  );
