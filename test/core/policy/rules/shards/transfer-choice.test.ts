import { describe, expect, it } from "vitest";
import { GB, index, NOW } from "../../../../../tools/stack/plain-data.ts";
import { planFor } from "../../plain-cluster.ts";

const REFUSE = { maxPause: "5s", repository: "backups" };
const WAIT = { ...REFUSE, writes: "Wait" };
const WRITTEN = { unwrittenSince: NOW };
const ALIASED = { aliases: ["logs"], writeIndexOf: ["logs"] };
const NOOP = { reads: { gets: 1, noopUpdates: 1 } };
const PIPELINE = { settings: { "index.final_pipeline": "stamp" } };
const BACKUPS = { name: "backups", type: "fs", isReadOnly: false };

describe.each([
  ["shrink", { shards: 4 }],
  ["split", { bytes: 120 * GB, routingShards: 1024 }],
])("a policy's %s", (remedy, size) => {
  function sweep(online, traits, observed = { repositories: [BACKUPS] }) {
    const shards = { [remedy]: { online, cutover: "Replace" } };
    const { actions, violations } = planFor({ shards }, [index("logs-all", { ...size, ...traits })], observed);
    return { filed: actions.map(({ request }) => request.spec.online), message: violations[0].message };
  }

  it.each([
    ["a live index behind an alias", WAIT, { ...WRITTEN, ...ALIASED }],
    ["an index with gets, whose risk the author has chosen", WAIT, { ...ALIASED, reads: { gets: 9, noopUpdates: 0 } }],
    ["a quiet index without an alias", WAIT, {}],
    ["noop updates and a final pipeline, where writes don't wait", REFUSE, { ...WRITTEN, ...NOOP, ...PIPELINE }],
  ])("passes both fields on for %s", (_, online, traits) => {
    expect(sweep(online, traits).filed).toEqual([online]);
  });

  it.each([
    ["noop updates", { ...WRITTEN, ...ALIASED, ...NOOP }, "updates that changed nothing"],
    ["noop updates, which leave an index looking quiet", NOOP, "updates that changed nothing"],
    ["a final pipeline", { ...WRITTEN, ...ALIASED, ...PIPELINE }, "index.final_pipeline"],
    ["a final pipeline on a quiet index", PIPELINE, "index.final_pipeline"],
    ["a sidecar that counts nothing", { ...ALIASED, reads: {} }, "older sidecar"],
    ["writers who use the index's own name", WRITTEN, "only writes through an alias can wait"],
  ])("refuses no write in place of Wait, and names the cause and the choices, for %s", (_, traits, cause) => {
    const { filed, message } = sweep(WAIT, traits);
    expect(filed).toEqual([]);
    expect(message).toContain(cause);
    expect(message).toContain("online.writes Refuse, or a ShrinkRequest of its own");
  });

  it.each([
    [[], "does not exist"],
    [[{ ...BACKUPS, isReadOnly: true }], "is read-only"],
  ])("files nothing while the repositories are %j", (repositories, cause) => {
    expect(sweep(REFUSE, ALIASED, { repositories })).toEqual({
      filed: [],
      message: expect.stringContaining(`needs the repository "backups", which ${cause}`),
    });
  });

  it("leaves the repository to the request's checks if it can't list any", () => {
    expect(sweep(WAIT, ALIASED, {}).filed).toEqual([WAIT]);
  });
});
