import { describe, expect, it } from "vitest";
import { SEED_STAMP } from "../../../../core/resize/job/names.ts";
import { condition } from "../../../../tools/stack/resources.ts";
import { REPOSITORY } from "../../../model/harness/controller.ts";
import { FAULTS, ignoringRefusal, noAnswer, refuse } from "../../../model/harness/faults.ts";
import { snapshotsOf } from "../../../model/harness/promises.ts";
import { loadIndex, Scenario } from "../../../model/harness/scenario.ts";

const PIN = "index.routing.allocation.require._id";
const FROM_SNAPSHOT = { online: { repository: REPOSITORY } };
const UNDONE = /Every change was undone$/;

const isCall = (name) => (exchange) => exchange.operation === name;

function fromSnapshot(fixture = {}) {
  const resize = new Scenario({ shards: 2, replicas: 0, documents: 8, ...fixture });
  const { cluster, controller } = resize;
  const { repository } = controller;
  const ownSnapshot = () => repository.snapshots.get(resize.latest.status.seed.snapshot.name);
  return Object.assign(resize, {
    repository,
    ownSnapshot,
    start: (spec = {}, traffic = {}) => resize.apply({ ...FROM_SNAPSHOT, ...spec }, traffic),
    seed: () => cluster.index(resize.latest.status.plan.seed),
    ownSnapshots: () => snapshotsOf(cluster, resize.latest.metadata.uid),
    slowDown: () => resize.after(isCall("beginSnapshot"), () => (ownSnapshot().isSlow = true)),
    /** Gives the function that lets it end. */
    beginUsersSnapshot(index = "others") {
      if (!cluster.indices.has(index)) loadIndex(cluster, index, {}, { shards: 1, documents: 1 });
      const snapshot = Object.assign(repository.begin("nightly", index), { isSlow: true });
      return () => (snapshot.isSlow = false);
    },
  });
}

describe("the seed", () => {
  it("is restored hidden, blocked and bare onto the chosen node, and its snapshot goes once it has started", async () => {
    const settings = { "index.auto_expand_replicas": "0-1", "index.plugins.index_state_management.policy_id": "old" };
    const resize = fromSnapshot({ settings });
    resize.after(isCall("restoreSeed"), () => {
      const { aliases, settings: restored } = resize.seed();
      expect(aliases).toEqual({});
      expect(restored).not.toHaveProperty(["index.plugins.index_state_management.policy_id"]);
      expect(restored).toMatchObject({
        "index.hidden": "true",
        "index.blocks.write": "true",
        "index.number_of_replicas": "0",
        "index.auto_expand_replicas": "false",
        "index.mapping.total_fields.limit": "1000000000",
        [PIN]: resize.latest.status.plan.nodeId,
      });
    });
    resize.at("Gather", () => {
      expect(resize.ownSnapshots()).toEqual([]);
      expect(resize.latest.status.blockTime, "no write was refused for it").toBeUndefined();
    });
    await resize.start().finish();
    expect(
      resize.changes.filter(({ request }) => request.status.step === "Gather"),
      "nothing moves",
    ).toEqual([]);
  });

  it("has its checkpoints stored before the snapshot begins", async () => {
    const resize = fromSnapshot();
    resize.strike(isCall("beginSnapshot"), ({ request }, next) => {
      expect(request.status.seed.checkpoints).toHaveLength(2);
      resize.traffic.write(6);
      return next();
    });
    await resize.start({ method: "Split", shards: 4 }).finish();
  });

  it.each([{ "index.hidden": "true" }, { "index.blocks.write": "true" }])(
    "is taken of a source with %j",
    async (had) => {
      const resize = fromSnapshot();
      resize.cluster.putSettings(resize.index, had);
      const { target } = await resize.start({ cutover: "None" }, { write: false }).finish();
      expect(target.settings).toMatchObject(had);
    },
  );

  it("reports how far the snapshot and the restore have come", async () => {
    const resize = fromSnapshot().slowDown().start();
    expect((await resize.waitsFor("Snapshotting")).message).toMatch(/seed-1 in backups: 100 ?B of 400 ?B/i);
    resize.ownSnapshot().isSlow = false;
    // The engine gets no time to work while the request waits for the shards.
    resize.strike(isCall("waitForShards"), async () => ({}));
    resize.strike(isCall("waitForShards"), async () => ({}));
    const { status } = await resize.until("the restore", (request) => condition(request).reason === "Restoring");
    expect(status.progress.bytesTotal).toBeGreaterThanOrEqual(status.plan.bytesToMove);
    await resize.finish();
  });

  it("is not an index that somebody else has made under its name", async () => {
    const resize = fromSnapshot();
    let stranger;
    resize.after(
      isCall("beginSnapshot"),
      () => (stranger = resize.cluster.createIndex(resize.latest.status.plan.seed)),
    );
    await resize.start().until("the end", ({ status }) => status.phase === "Failed");
    expect(resize.seed()).toBe(stranger);
    resize.cluster.deleteIndex(stranger.name);
    expect((await resize.finish("Failed")).reason).toBe("SeedTaken");
  });
});

describe("the checks", () => {
  it("wait for a repository that is missing", async () => {
    const resize = fromSnapshot().start({ online: { repository: "later" } });
    expect((await resize.waitsFor("Repository")).message).toContain("no snapshot repository named later");
    expect(resize.changes).toEqual([]);
    resize.cluster.addRepository("later");
    await resize.finish();
  });

  it.each([
    ["frozen", { isReadOnly: true }, "frozen is read-only"],
    ["web", { type: "url" }, "web is read-only"],
    ["small", { type: "source" }, "stores only _source"],
    ["cs-automated", {}, "Amazon OpenSearch Service itself"],
    ["_all", {}, "online.repository must not start with _"],
    ["a,b", {}, "online.repository must not hold"],
    ["back*", {}, "online.repository must not hold"],
  ])("refuse the repository %s before any change", async (repository, kind, why) => {
    const resize = fromSnapshot();
    resize.cluster.addRepository(repository, kind);
    const { reason, message } = await resize.start({ online: { repository } }).finish("Failed");
    expect([reason, message, resize.changes]).toEqual(["Repository", expect.stringContaining(why), []]);
  });

  it.each([
    ["Repository", "inspectRepository", { refusal: "no permissions for [get]" }, "no permissions for [get]"],
    [
      "SnapshotPrivileges",
      "findMissingSnapshotPrivileges",
      { missing: ["restore", "delete"] },
      "lacks restore, delete",
    ],
  ])("name what the user lacks at %s", async (check, operation, reply, words) => {
    const resize = fromSnapshot().strike(isCall(operation), async () => reply);
    const { reason, message } = await resize.start().finish("Failed");
    expect([reason, message, resize.changes]).toEqual([check, expect.stringContaining(words), []]);
  });
});

describe("a request that is called off", () => {
  const WAYS = [
    ["cancelled", "Cancelled", (resize) => resize.change({ cancel: true })],
    ["deleted", "Cancelled", (resize) => resize.delete()],
    ["timed out", "Failed", (resize) => resize.change({ timeout: "1ms" })],
  ];

  it.each(WAYS)("ends its running snapshot when it is %s", async (_, phase, callOff) => {
    const resize = fromSnapshot().slowDown().start();
    await resize.waitsFor("Snapshotting");
    callOff(resize);
    expect((await resize.finish(phase)).message).toMatch(UNDONE);
  });

  describe.each(["beginSnapshot", "restoreSeed", "markSeed", "deleteSnapshot"])("at %s", (operation) => {
    it.each(Object.entries(FAULTS))("leaves nothing after %s", async (_, fault) => {
      const resize = fromSnapshot();
      resize.strike(isCall(operation), (exchange, next) => {
        resize.change({ cancel: true });
        return fault(exchange, next);
      });
      expect((await resize.start().finish("Cancelled")).message).toMatch(UNDONE);
    });
  });

  // The timeout has the rollback begin in the very pass in which the call goes unanswered.
  it.each(["beginSnapshot", "restoreSeed"])("leaves nothing wherever in its rollback %s arrives", async (operation) => {
    for (let delay = 0, hasArrivedInTime = true; hasArrivedInTime; delay++) {
      const resize = fromSnapshot();
      let late;
      let exchanges = 0;
      resize.strike(isCall(operation), (exchange) => {
        late = exchange;
        resize.cluster.clock.advance(3_600_000);
        throw noAnswer();
      });
      resize.controller.addRule(async (_, next) => {
        if (late && exchanges++ === delay) await late.pass().catch(ignoringRefusal);
        return next();
      });
      expect((await resize.start({ timeout: "1h" }).finish("Failed")).message).toMatch(UNDONE);
      hasArrivedInTime = exchanges > delay;
    }
  });
});

describe("a request starts over with a new snapshot", () => {
  async function startsOver(resize, reason, spec = {}) {
    const { restarts } = await resize.start(spec).finish();
    const statuses = resize.history.map(({ status }) => status ?? {});
    expect([restarts, statuses.find(({ abort }) => abort).abort.reason]).toEqual([1, reason]);
    expect(new Set(statuses.flatMap(({ seed }) => seed?.snapshot?.name ?? [])).size).toBe(2);
  }

  it("if the first is partial", () => {
    const resize = fromSnapshot();
    resize.after(isCall("beginSnapshot"), () => {
      resize.ownSnapshot().state = "PARTIAL";
      resize.cluster.index(resize.index).runningSnapshot = undefined;
    });
    return startsOver(resize, "SnapshotFailed");
  });

  it.each(["beginSnapshot", "inspectSnapshot"])("if somebody deletes the first after %s", (operation) => {
    const resize = fromSnapshot();
    resize.after(isCall(operation), () => resize.repository.delete(resize.ownSnapshot()));
    return startsOver(resize, "SnapshotLost");
  });

  it("if the restore finds no node", () => {
    const resize = fromSnapshot();
    resize.after(isCall("inspectSnapshot"), () =>
      resize.cluster.putClusterSettings({ "cluster.routing.allocation.exclude._id": resize.latest.status.plan.nodeId }),
    );
    return startsOver(resize, "RestoreFailed");
  });

  it("if the source loses a primary meanwhile", () => {
    const resize = fromSnapshot();
    resize.after(isCall("beginSnapshot"), () => resize.cluster.index(resize.index).shards[0].primaryTerm++);
    return startsOver(resize, "NodeLost", { method: "Clone" });
  });

  it("and never takes a seed that was restored from an earlier one", async () => {
    const resize = fromSnapshot();
    let first;
    resize.after(isCall("inspectSnapshot"), () => (first = resize.ownSnapshot()));
    resize.at("Gather", () => resize.cluster.deleteIndex(resize.seed().name));
    resize.after(
      ({ status }) => status?.restarts === 1 && status.step === "TakeSeed",
      () =>
        resize.repository.restore(first, resize.latest.status.plan.seed, {
          [SEED_STAMP]: first.name,
          "index.hidden": "true",
        }),
    );
    expect((await resize.start().finish()).restarts).toBe(2);
  });

  it("at most five times", async () => {
    const resize = fromSnapshot();
    resize.controller.addRule(async (exchange, next) =>
      exchange.operation === "inspectSnapshot" ? { state: "Failed", cause: "disk full" } : next(),
    );
    expect((await resize.start().finish("Failed")).message).toMatch(/disk full, after 5 fresh starts. Every change/);
  });
});

describe("beside the user's snapshots", () => {
  it("a request waits at the limit of operations for as long as it takes", async () => {
    const resize = fromSnapshot();
    resize.cluster.putClusterSettings({ "snapshot.max_concurrent_operations": 1 });
    const end = resize.beginUsersSnapshot();
    resize.start();
    const { clock } = resize.cluster;
    const later = clock.now() + 600_000;
    while (clock.now() < later) await resize.controller.runNextPass();
    expect([condition(resize.latest).reason, resize.latest.status.failures]).toEqual(["RepositoryBusy", undefined]);
    end();
    await resize.finish();
    expect([...resize.repository.snapshots.keys()]).toEqual(["nightly"]);
  });

  it("a restore that the engine refuses during a deletion is sent again", async () => {
    const resize = fromSnapshot().strike(isCall("restoreSeed"), async () => ({ busy: "a deletion is in progress" }));
    expect((await resize.start().waitsFor("RepositoryBusy")).message).toContain("a deletion is in progress");
    expect((await resize.finish()).restarts).toBeUndefined();
  });

  it("a deletion that has to queue holds up nothing but the request's end", async () => {
    const resize = fromSnapshot();
    const end = resize.beginUsersSnapshot();
    await resize.start({ cutover: "Replace" }).waitsFor("RepositoryBusy");
    expect(resize.latest.status).toMatchObject({ step: "DiscardSeed", switchTime: expect.any(String) });
    end();
    expect((await resize.finish()).message).not.toContain("snapshot");
    expect([...resize.repository.snapshots.keys()]).toEqual(["nightly"]);
  });

  it.each([
    ["Succeeded", {}],
    ["Cancelled", { cancel: true }],
  ])("a request that ends as %s waits for one that holds its seed", async (phase, change) => {
    const resize = fromSnapshot();
    let end;
    resize.at("Verify", () => {
      end = resize.beginUsersSnapshot(resize.seed().name);
      resize.change(change);
    });
    expect((await resize.start().waitsFor("SnapshotRunning")).message).toMatch(/nightly of .*-seed/);
    expect(resize.latest.status.failures).toBeUndefined();
    end();
    await resize.finish(phase);
  });

  it("one that has the name of the request's own is neither used nor deleted", async () => {
    const resize = fromSnapshot();
    resize.strike(isCall("beginSnapshot"), ({ body }, next) => {
      resize.repository.begin(body.snapshot.name, resize.index);
      return next();
    });
    expect((await resize.start().finish("Failed")).reason).toBe("SnapshotTaken");
    expect(resize.repository.snapshots.size).toBe(1);
  });
});

describe("a snapshot that can't be deleted", () => {
  const LEFT = /The snapshot shardwright-\w{8}-seed-1 in backups may be left for you to delete/;
  const KEPT = { keepsSnapshot: true };

  it("is named if its repository is removed", async () => {
    const resize = fromSnapshot().after(isCall("beginSnapshot"), () => resize.cluster.repositories.clear());
    const { reason, message } = await resize.start().finish("Failed");
    expect([reason, message]).toEqual(["RepositoryLost", expect.stringMatching(LEFT)]);
  });

  it("is named after a minute if its repository is broken, and the seed goes at once", async () => {
    const resize = fromSnapshot().at("StartSeed", () => {
      resize.repository.isBroken = true;
      resize.change({ cancel: true });
    });
    await resize.start().waitsFor("RepositoryFailing");
    expect([...resize.cluster.indices.keys()]).toEqual([resize.index]);
    const { message } = await resize.finish("Cancelled", KEPT);
    expect(message).toMatch(LEFT);
    expect(message).toContain("Could not read repository data");
  });

  it("does not keep a request from succeeding", async () => {
    const resize = fromSnapshot().at("StartSeed", () => (resize.repository.isBroken = true));
    const { message, seed } = await resize.start().finish("Succeeded", KEPT);
    expect(message).toMatch(LEFT);
    expect(resize.ownSnapshots()).toEqual([seed.snapshot.name]);
  });

  it("is deleted after all if its repository recovers before the end", async () => {
    const resize = fromSnapshot();
    resize.at("StartSeed", () => (resize.repository.isBroken = true));
    resize.at("CatchUp", () => (resize.repository.isBroken = false));
    expect((await resize.start().finish()).message).not.toContain("snapshot");
  });

  it("never keeps those waiting who write by the source's name", async () => {
    const resize = fromSnapshot();
    resize.beginUsersSnapshot();
    // The sidecar then switches, but leaves the source to the step DeleteSources, which comes after DiscardSeed.
    resize.strike(isCall("pauseAndSwitch"), (exchange) =>
      resize.controller.sidecar.call("pauseAndSwitch", { ...exchange.body, replace: undefined }),
    );
    resize.strike(isCall("deleteSource"), FAULTS["a lost request"]);
    expect((await resize.start({ cutover: "Replace" }).finish("Succeeded", KEPT)).message).toMatch(LEFT);
  });

  it("is kept on purpose if it is the only copy of a source that somebody has deleted", async () => {
    const resize = fromSnapshot();
    resize.controller.addRule(refuse(isCall("restoreSeed"), "Busy", "not now"));
    resize.after(isCall("inspectSnapshot"), () => {
      resize.cluster.deleteIndex(resize.index);
      resize.before = {};
    });
    resize.start({}, { write: false, read: false });
    const { reason, message } = await resize.finish("Failed", { ...KEPT, mainName: undefined });
    expect([reason, message]).toEqual(["SourceLost", expect.stringContaining(`the only copy of ${resize.index}`)]);
    expect(resize.ownSnapshots()).toHaveLength(1);
  });
});
