import { REPOSITORY } from "../../model/harness/controller.ts";

const METHODS = [
  { method: "Shrink" },
  { method: "Split", shards: 4 },
  { method: "Clone" },
  { method: "Reindex", shards: 3 },
];
const CUT_OVERS = [{ cutover: "Retain" }, { cutover: "Replace" }, { cutover: "None" }];

/** Each method with each cut-over, blocking and online, for an index of two shards. */
const WITH_ANY_TRANSFER = [undefined, {}].flatMap((online) =>
  METHODS.flatMap((method) =>
    CUT_OVERS.map((cutover) => ({
      name: `${online ? "an online" : "a blocking"} ${method.method} with ${cutover.cutover}`,
      spec: { ...method, ...cutover, online },
    })),
  ),
);

const KEEPING_NAME = METHODS.map((method) => ({
  name: `a blocking ${method.method} with KeepName`,
  spec: { ...method, cutover: "KeepName" },
}));

/** The cut-over has no bearing on how the seed is taken, so each method has just one. */
const FROM_SNAPSHOT = METHODS.map((method, at) => {
  const { cutover } = CUT_OVERS[at % CUT_OVERS.length];
  return {
    name: `an online ${method.method} from a snapshot with ${cutover}`,
    spec: { ...method, cutover, online: { repository: REPOSITORY } },
  };
});

const WAITING = FROM_SNAPSHOT.map(({ spec }) => ({
  name: `an online ${spec.method} whose writes wait, with ${spec.cutover}`,
  spec: { ...spec, online: { ...spec.online, writes: "Wait" } },
}));

export const KINDS_OF_REQUEST = [...WITH_ANY_TRANSFER, ...KEEPING_NAME, ...FROM_SNAPSHOT, ...WAITING];

/** `SHARDWRIGHT_FAULTS=all` has the slower tests try every kind, and every place for a single fault. */
export const IS_THOROUGH = process.env.SHARDWRIGHT_FAULTS === "all";

/** Each method once blocking and once online, with the cut-overs in turn, a shrink from a snapshot, and a split whose writes wait. */
export const SOME_KINDS = KINDS_OF_REQUEST.filter((kind, at) => {
  if (IS_THOROUGH) return true;
  if (WAITING.includes(kind)) return kind === WAITING[1];
  return FROM_SNAPSHOT.includes(kind) ? kind === FROM_SNAPSHOT[0] : at % 3 === Math.floor(at / 3) % 3;
});
