import { expect } from "vitest";
import { whileOnItsWay } from "../../scenario/intercept.ts";
import { waitingIndex } from "./waiting-index.ts";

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
export async function indexWithStories(operator, settings = {}) {
  const { engine } = operator;
  const resize = await waitingIndex(operator, { settings });
  const record = new Map();
  let turn = 0;
  async function write(id, kind, name = resize.alias) {
    const path = `/${name}/_doc/${id}?wait_for_active_shards=1`;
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
  return { resize, onSource, onTarget: play(1), write, end };
}
