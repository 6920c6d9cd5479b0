import { isFinal } from "../../../../crds/shrink-status.ts";
import { subjectsOf } from "../../actions.ts";
import { budgetPlacer } from "../heap/budget-placement.ts";
import { together, type Rule } from "../rule.ts";
import { combineSmall } from "./combine.ts";
import { deleteEmpty, planDeletions } from "./delete-empty.ts";
import { mergeQuiet } from "./force-merge.ts";
import { dropRequests, pruneHistory } from "./history.ts";
import { observeSizing, type SizingObservation } from "./observe.ts";
import { spreadShards } from "./per-node.ts";
import { ownRequests } from "./requests.ts";
import { rollOverOrSplitLarge } from "./too-large.ts";
import { shrinkSmall } from "./shrink.ts";
import { boundsOf, DEFAULT_SIZING, measure } from "./sizes.ts";
import type { SizingStep } from "./step.ts";

/** A policy has at most so many requests that have yet to end. */
const MOST_OPEN_REQUESTS = 100;

/** In order: an index that one step takes is left alone by the later ones. */
const STEPS: SizingStep[] = [deleteEmpty, rollOverOrSplitLarge, combineSmall, shrinkSmall, mergeQuiet];

export const shardsRule: Rule<SizingObservation | undefined> = {
  name: "shards",
  observe: observeSizing,
  decide(input, observed = {}) {
    const sizing = input.spec.shards;
    // Other rules file requests too.
    const { historyLimit } = input.policy.spec.shards ?? DEFAULT_SIZING;
    const history = { actions: [...pruneHistory(input, historyLimit), ...dropRequests(input)] };
    if (!sizing) return together([planDeletions([], input), history]);

    const taken = new Set(input.taken);
    const common = {
      ...input,
      ...observed,
      sizing,
      taken,
      placeInBudget: budgetPlacer(input, observed.estimate, observed.allocation),
      bounds: boundsOf(sizing),
      measured: measure(input.indices),
    };
    let room = MOST_OPEN_REQUESTS - ownRequests(input).filter(({ status }) => !isFinal(status?.phase)).length;
    const verdicts = STEPS.map((step) => {
      const { reserves = [], ...verdict } = step({ ...common, room });
      const { actions = [] } = verdict;
      for (const name of [...reserves, ...actions.flatMap(subjectsOf)]) taken.add(name);
      room -= actions.filter(({ operation }) => operation === "fileRequest").length;
      return verdict;
    });
    return together([...verdicts, spreadShards(input, observed.allocation), history]);
  },
};
