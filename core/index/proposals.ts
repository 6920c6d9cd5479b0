import { aliasNameProblem } from "../../engine-sidecar/contract/names.ts";
import { whyTooOld } from "../cluster/engine-age.ts";
import type { IndexSnapshot, Snapshot } from "../cluster/snapshot/snapshot.ts";
import { factsOf, type IndexFacts } from "./facts.ts";
import { obstacleTo, type Obstacle, type Resize } from "./obstacles.ts";
import { defaultTargetName } from "./target-name.ts";

// What a policy or the audit asks before it proposes a request: would the request's own checks stop it?

/** As long as the longest ending that a request adds to its target's name, to make an alias of its own. */
const LONGEST_ALIAS_ENDING = "-00000000-undo";

const namesBySnapshot = new WeakMap<Snapshot, Set<string>>();

/** A request may still take away an index that has its marker. Only that request can tell whether the marker is its own. */
function hasMarker({ name, aliases }: IndexSnapshot): boolean {
  return aliases.some((alias) => alias.startsWith(name) && /^-[0-9a-f]{8}$/.test(alias.slice(name.length)));
}

/** Whether an index, an alias or a data stream has this name. */
function isNameTaken(name: string, snapshot: Snapshot): boolean {
  let names = namesBySnapshot.get(snapshot);
  if (!names) {
    names = new Set(snapshot.aliasCounts.keys());
    for (const index of snapshot.indices) {
      if (!hasMarker(index)) names.add(index.name);
      if (index.dataStream !== undefined) names.add(index.dataStream);
    }
    namesBySnapshot.set(snapshot, names);
  }
  return names.has(name);
}

export function checkTargetName(target: string, snapshot: Snapshot): Obstacle | undefined {
  if (aliasNameProblem(target + LONGEST_ALIAS_ENDING)) {
    const clause = "would get a name that is too long";
    return { reason: "NameTooLong", isPermanent: true, clause, message: `The target name ${target} is too long` };
  }
  if (!isNameTaken(target, snapshot)) return undefined;
  const clause = `would get the name ${target}, which is taken`;
  return { reason: "NameTaken", isPermanent: true, clause, message: `The target name ${target} is taken` };
}

function checkEngineVersion(snapshot: Snapshot): Obstacle | undefined {
  const message = whyTooOld(snapshot);
  if (message === undefined) return undefined;
  const clause = `can't be switched safely, as ${snapshot.engine} ${snapshot.version} is too old`;
  return { reason: "EngineTooOld", isPermanent: true, clause, message };
}

/** Without its aliases, nobody can tell how writers reach the index, nor what its target would be named. */
function checkAliasesKnown({ name, aliases }: IndexFacts): Obstacle | undefined {
  if (aliases) return undefined;
  const clause = "has aliases that can't be read";
  return { reason: "AliasesUnknown", isPermanent: false, clause, message: `${name} ${clause}` };
}

/** What about the index or its engine would stop a request that has it as a source, as far as a snapshot shows. */
export function obstacleToSource(resize: Resize, index: IndexSnapshot, snapshot: Snapshot): Obstacle | undefined {
  const facts = factsOf(index, snapshot);
  return (
    checkEngineVersion(snapshot) ?? obstacleTo(resize, facts, snapshot, snapshot.takenAt) ?? checkAliasesKnown(facts)
  );
}

/** The same for a request for this one index, whose target has the default name. */
export function obstacleToProposal(resize: Resize, index: IndexSnapshot, snapshot: Snapshot): Obstacle | undefined {
  const target = defaultTargetName(factsOf(index, snapshot), resize, snapshot.engine);
  return obstacleToSource(resize, index, snapshot) ?? checkTargetName(target, snapshot);
}
