import { isFinal } from "../../../crds/shrink-status.ts";
import type { Allocation } from "../../../engine-sidecar/contract/cluster.ts";
import { subjectsOf } from "../actions.ts";
import type { Rule, Verdict } from "../rule.ts";
import { combineSmall } from "./combine.ts";
import { deleteEmpty, deletions } from "./delete-empty.ts";
import { mergeQuiet } from "./force-merge.ts";
import { pruneHistory } from "./history.ts";
import { observeNodes, spreadShards } from "./per-node.ts";
import { ownRequests } from "./requests.ts";
import { rollOverLarge } from "./rollover.ts";
import { shrinkSmall } from "./shrink.ts";
import { boundsOf, DEFAULT_SIZING, sized } from "./sizes.ts";
import type { SizingStep } from "./step.ts";

/** A policy has at most so many requests that have yet to end. */
const MOST_OPEN_REQUESTS = 100;

/** In order: an index that one step takes is left alone by the later ones. */
const STEPS: SizingStep[] = [deleteEmpty, rollOverLarge, combineSmall, shrinkSmall, mergeQuiet];

function together(verdicts: Verdict[]): Verdict {
  return {
    violations: verdicts.flatMap((verdict) => verdict.violations ?? []),
    settings: verdicts.flatMap((verdict) => verdict.settings ?? []),
    actions: verdicts.flatMap((verdict) => verdict.actions ?? []),
    status: verdicts.reduce((all, { status }) => ({ ...all, ...status }), {}),
    holds: verdicts.some((verdict) => verdict.holds),
  };
}

export const shardsRule: Rule<Allocation | undefined> = {
  name: "shards",
  observe: observeNodes,
  decide(input, allocation) {
    const sizing = input.spec.shards;
    // Other rules file requests too.
    const history = { actions: pruneHistory(input, (input.policy.spec.shards ?? DEFAULT_SIZING).historyLimit) };
    if (!sizing) return together([deletions([], input), history]);

    const taken = new Set(input.taken);
    const common = { ...input, sizing, taken, bounds: boundsOf(sizing), measured: input.indices.flatMap(sized) };
    let room = MOST_OPEN_REQUESTS - ownRequests(input).filter(({ status }) => !isFinal(status?.phase)).length;
    const verdicts = STEPS.map((step) => {
      const { reserves = [], ...verdict } = step({ ...common, room });
      const { actions = [] } = verdict;
      for (const name of [...reserves, ...actions.flatMap(subjectsOf)]) taken.add(name);
      room -= actions.filter(({ operation }) => operation === "fileRequest").length;
      return verdict;
    });
    return together([...verdicts, spreadShards(input, allocation), history]);
  },
};
