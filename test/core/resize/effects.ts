import { OperationError } from "../../../engine-sidecar/contract/errors.ts";
import { index } from "./plain-data.ts";

// What each action means for plain data, for exploring the decision function far wider than real servers allow.
// It proves nothing about the engines: the scenarios do that.

const conflict = () => new OperationError("Conflict", "not as observed");
const drop = (list, item) => list.filter((other) => other !== item);

const isOfAttempt = (alias) => alias.includes("-attempt-");

function find(world, { name, uuid }) {
  const found = world.indices.find((candidate) => candidate.name === name && candidate.uuid === uuid);
  if (!found) throw conflict();
  return found;
}

function patchSettings(target, settings) {
  target.settings = Object.fromEntries(
    Object.entries({ ...target.settings, ...settings }).filter(([, value]) => value !== null),
  );
}

export function takeWrite(target, id) {
  target.written = [...target.written, id];
  for (const { stats } of target.copies.filter((copy) => copy.shard === 0 && copy.stats))
    Object.assign(stats, { maxSeqNo: stats.maxSeqNo + 1, documents: stats.documents + 1 });
}

function create(world, { source, sources = [source], target, marker, settings }) {
  const from = find(world, sources[0]);
  if (world.indices.some(({ name }) => name === target)) throw conflict();
  const documents = from.copies.reduce((sum, copy) => sum + (copy.primary ? copy.stats.documents : 0), 0);
  const made = index({
    name: target,
    uuid: `target-${++world.serial}`,
    layout: ["a"],
    documents,
    aliases: [marker],
    settings: from.settings,
    written: from.written,
  });
  made.neverStarted = true;
  made.primaryTerms = [0];
  // Linked files keep their sequence numbers.
  if (source) made.copies[0].stats.maxSeqNo = Math.max(...from.copies.map(({ stats }) => stats?.maxSeqNo ?? -1));
  patchSettings(made, settings);
  made.copies[0] = { ...made.copies[0], state: "INITIALIZING", stats: undefined, coming: made.copies[0].stats };
  world.indices.push(made);
}

function trade(world, target, marker, aliases) {
  const found = find(world, target);
  if (!found.aliases.includes(marker)) throw conflict();
  found.aliases = [...drop(found.aliases, marker), ...aliases];
}

function remove(world, ref) {
  world.indices = drop(world.indices, find(world, ref));
}

/** The sidecar's own last checks are left out on purpose, so that the rules alone must keep the promises. */
export const EFFECTS = {
  updateSettings: (world, { index, settings }) => patchSettings(find(world, index), settings),
  blockWrites: (world, { index }) => patchSettings(find(world, index), { "index.blocks.write": "true" }),
  addAlias: (world, { index, alias }) => void find(world, index).aliases.push(alias),
  removeAlias: (world, { index, alias }) => void (find(world, index).aliases = drop(find(world, index).aliases, alias)),
  renewAttempt(world, { indices }) {
    for (const { index, remove, add } of indices) {
      const found = find(world, index);
      found.aliases = [...found.aliases.filter((alias) => !remove.includes(alias)), ...(add ? [add] : [])];
    }
  },
  reopenIndex: (world, { index }) => void (find(world, index).primaryTerms = [2]),
  resizeIndex: create,
  createCombinedIndex: create,
  withdrawMarker: (world, { target, marker, tombstone }) => trade(world, target, marker, [tombstone]),
  discardTarget: (world, { target }) => remove(world, target),
  switchAliases(world, { sources, target, marker }) {
    trade(
      world,
      target,
      marker,
      sources.flatMap((source) => find(world, source).aliases.filter((alias) => !isOfAttempt(alias))),
    );
    for (const source of sources) find(world, source).aliases = find(world, source).aliases.filter(isOfAttempt);
  },
  deleteSource(world, { source, target }) {
    find(world, target).aliases.push(source.name);
    remove(world, source);
  },
  inspectAllocation: (world) => world.allocation,
  readDefinitions: (world) => world.indices.map(({ uuid }) => ({ uuid, mapping: "{}", aliases: [] })),
  rehearseTarget: () => ({ privateSettings: [] }),
  screenDocuments: () => ({ finished: true, seqNos: [[0, 0, 0, 0]] }),
  explainShard: () => ({ explanation: "throttled" }),
  compareDocuments: () => ({ finished: true, compared: 1, progress: 1 }),
  copyDocuments: (_, { task }) => ({ task: "n:1", finished: task !== undefined, progress: 0.5 }),
  cancelCopy: () => ({ stopped: true }),
};

/** Time passes: recoveries end, and pinned shards arrive. */
export function settle(world) {
  for (const found of world.indices) {
    const { copies, settings } = found;
    if (found.neverStarted) found.neverStarted = false;
    const pin = settings["index.routing.allocation.require._id"];
    for (const copy of copies) {
      if (copy.coming) Object.assign(copy, { state: "STARTED", stats: copy.coming, coming: undefined });
      if (copy.primary && world.allocation.nodes.some(({ id }) => id === pin)) copy.node = pin;
    }
  }
}
