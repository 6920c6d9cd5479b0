import { expect, it, onTestFinished } from "vitest";
import { useOperator } from "../../../../fixtures/operator.ts";
import { whileOnItsWay, withhold } from "../../scenario/intercept.ts";
import { waitingIndex } from "./waiting-index.ts";

const operator = useOperator();

/** What becomes of each document on the source just before the aliases move, and then on the target without waiting. */
const STORIES = {
  updated: [["put"], ["put"]],
  updatedOften: [["put", "put", "put"], ["put"]],
  updatedThenDeleted: [["put"], ["delete"]],
  deletedThenWritten: [["delete"], ["put"]],
  onlyWritten: [[], ["put", "put"]],
  onlyDeleted: [[], ["delete"]],
  leftAlone: [["put", "put", "put"], []],
  recreated: [["put"], []],
  "new-both": [["put", "put"], ["put"]],
  "new-thenDeleted": [["put"], ["delete"]],
  "new-onTarget": [[], ["put"]],
  "new-onSource": [["put"], []],
};

/**
 * An index with those documents, and a client that remembers what it was last told of each. The tests shrink it, so that
 * documents of the target share sequence numbers.
 */
async function indexWithStories(settings = {}) {
  const { engine } = operator;
  const resize = await waitingIndex(operator, { settings });
  const record = new Map();
  let turn = 0;
  async function write(id, kind) {
    const path = `/${resize.alias}/_doc/${id}?wait_for_active_shards=1`;
    const number = kind === "put" ? ++turn : undefined;
    const { status } = await (kind === "put"
      ? engine.attempt("PUT", path, { number })
      : engine.attempt("DELETE", path));
    expect(kind === "put" ? [200, 201] : [200, 404], `${kind} ${id}`).toContain(status);
    record.set(id, number);
  }
  for (const id of Object.keys(STORIES)) if (!id.startsWith("new-")) await write(id, "put");
  // The target has taken this deletion just before the hold, and must not mistake it for a client's.
  resize.at("HideSources", () => write("recreated", "delete"));
  const play = (part) => async () => {
    for (const [id, parts] of Object.entries(STORIES)) for (const kind of parts[part]) await write(id, kind);
  };
  async function expectRecord() {
    const { docs } = await engine.post(`/${resize.alias}/_mget`, { ids: [...record.keys()] });
    expect(new Map(docs.map(({ _id, _source }) => [_id, _source?.number]))).toEqual(record);
  }
  async function end(phase?) {
    await resize.until("the end", ({ status }) => status.completionTime, 90_000);
    await expectRecord();
    return resize.end(phase, { extra: [...record.values()].filter(Boolean).length });
  }
  const onSource = whileOnItsWay(operator, resize.calls.toGate, play(0));
  return { resize, onSource, onTarget: play(1), end };
}

it("overwrites no write that has reached the target before the last round, and names those that met a change", async () => {
  const { resize, onSource, onTarget, end } = await indexWithStories();
  const meddled = whileOnItsWay(operator, resize.calls.block, onTarget);
  await resize.start();
  await Promise.all([onSource, meddled]);
  const result = await end();
  expect(resize.writer.refusals).toBe(0);
  expect(result.message).toMatch(/wrote to 6 documents at the switch .*"updated/);
  expect((await operator.engine.get(`/${resize.alias}/_doc/leftAlone`))._version).toBe(4);
});

const MOMENTS = [
  ["before the last round", "block"],
  ["after the last round", "switch"],
];

it.each(MOMENTS)("refuses the waiting writes and gives the source the others, if time runs out %s", async (_, call) => {
  // One of the two goes on to another try. The other spares itself that, and has an index that allows only tiny pages.
  const triesAgain = call === "switch";
  const { resize, onSource, onTarget, end } = await indexWithStories(triesAgain ? {} : { max_terms_count: 1 });
  const withheld = withhold(operator, resize.calls[call]);
  await resize.start({ online: { maxPause: "9s", maxMissedPauses: triesAgain ? undefined : 1 } });
  await onSource;
  const late = await withheld;
  await Promise.all([onTarget(), resize.aWriteWaits()]);
  const { status } = await resize.until("the hold to be over", ({ status }) => status.missedPauses && !status.hold);
  expect((await late.forward()).statusCode).toBe(404);
  expect(status.writesRefusedSeconds).toBeGreaterThan(0);
  await end(triesAgain ? "Succeeded" : "Failed");
  expect(resize.writer.refusals).toBeGreaterThan(0);
});

it.each(MOMENTS)(
  "gives the source those writes through another sidecar if the first dies %s, and can then be cancelled",
  async (_, call) => {
    const use = (urls) => operator.kube.patch("searchclusters", "main", { spec: { sidecars: { urls } } });
    const spare = await operator.addSidecar();
    onTestFinished(() => use([operator.sidecar.url]));
    await use([spare.url]);
    const { resize, onSource, onTarget, end } = await indexWithStories();
    const withheld = withhold(operator, resize.calls[call]);
    await resize.start();
    await onSource;
    await withheld;
    await Promise.all([onTarget(), resize.aWriteWaits()]);
    await resize.change({ cancel: true });
    await spare.stop();
    await use([operator.sidecar.url]);
    const result = await end("Cancelled");
    expect(result.message).toContain("Writes were refused for");
  },
);
