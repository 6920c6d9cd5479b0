import { setTimeout as delay } from "node:timers/promises";
import { described, FULL_RECORDS, onFresh, TENTH_OF_RECORDS } from "./fresh-indices.ts";
import { alternate, report, seconds, secondsOf, times } from "./measure.ts";
import { aliasOf, shrinkRequests } from "./shrinkers.ts";
import { warmUp } from "./shrinks.ts";

const BETWEEN_READS_MS = 5;

/** Counts the documents by this name again and again. Gives each stretch without a whole answer, in seconds. */
function startReader(engine, name: string, documents: number) {
  const outages: number[] = [];
  let quietParts = 0;
  let running = true;
  async function read() {
    let failingSince: number | undefined;
    while (running) {
      const sentAt = performance.now();
      const { status, body } = await engine.attempt("GET", `/${name}/_count`);
      const isWhole = status === 200 && body.count === documents;
      if (status === 200 && !isWhole && body._shards.failed === 0) quietParts++;
      if (isWhole && failingSince !== undefined) outages.push((performance.now() - failingSince) / 1000);
      failingSince = isWhole ? undefined : (failingSince ?? sentAt);
      await delay(BETWEEN_READS_MS);
    }
  }
  const reading = read();
  return async () => {
    running = false;
    await reading;
    return { outages, quietParts };
  };
}

/** A contender that shrinks with this cut-over, under a reader by the index's name and one by its alias. */
const underReaders = (stack, contents, spec) =>
  onFresh(stack, contents, 1, async ([index]) => {
    const [byName, byAlias] = [index, aliasOf(index)].map((name) =>
      startReader(stack.engine, name, contents.documents),
    );
    const total = await secondsOf(() => shrinkRequests(stack, [index], spec));
    const [name, alias] = await Promise.all([byName(), byAlias()]);
    if (alias.outages.length > 0) throw new Error(`A read through the alias of ${index} failed or came back short`);
    if (name.quietParts > 0) throw new Error(`A read of ${index} came back short without an error`);
    return { total, longest: Math.max(0, ...name.outages), sum: name.outages.reduce((sum, next) => sum + next, 0) };
  });

/** For how long readers by the exact name get errors, and what keeping the name adds to a shrink. */
export async function keepName(stack) {
  await warmUp(stack);
  for (const contents of [TENTH_OF_RECORDS, FULL_RECORDS]) {
    const { replace, keep } = await alternate({
      replace: underReaders(stack, contents, { cutover: "Replace" }),
      keep: underReaders(stack, contents, { cutover: "KeepName" }),
    });
    const what = `KeepName, ${await described(stack, contents)}`;
    report(
      `${what}, errors by name`,
      `${seconds(keep.sum)} in all, at most ${seconds(keep.longest)} at a time (Replace: ${seconds(replace.sum)})`,
    );
    report(
      `${what}, total`,
      `${seconds(keep.total)}, ${times(keep.total / replace.total)} Replace's ${seconds(replace.total)}`,
    );
  }
}
