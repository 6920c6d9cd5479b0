import type { CheckResult, Plan } from "../../../crds/shrink-status.ts";
import type { OperationName, ReplyOf, RequestOf } from "../../../engine-sidecar/contract/operations.ts";
import type { IndexFacts } from "../../index/facts.ts";
import type { Obstacle } from "../../index/obstacles.ts";
import { actionOf } from "../job/outcome.ts";
import type { Dependency, Question } from "./answers.ts";
import type { Draft, Inquiry, SizedDraft } from "./draft.ts";
import { postpone, refuse, type Problem } from "./problem.ts";

/** What a check has found. Without a `problem`, it has passed. */
export interface Report {
  problem?: Problem;
  /** For a check that the status lists as several, in place of its own name. */
  results?: CheckResult[];
  /** What it has decided. */
  plan?: Partial<Plan>;
  /** What will answer differently, although the request goes ahead. */
  notices?: string[];
  /** For each shard of each source: how far it has looked at the documents. */
  screenedSeqNos?: number[][];
}

/**
 * The checks run in the order of what they need, and the later kinds only if the earlier ones let them. A check that gives
 * no report does not apply, and the status does not list it.
 */
export type Check =
  | { needs: "Names"; run: (inquiry: Inquiry) => Report | undefined }
  | { needs: "Sources"; run: (draft: Draft) => Report | undefined }
  | { needs: "Sizes"; run: (draft: SizedDraft) => Report | undefined }
  | EngineCheck;

export interface EngineCheck {
  needs: "Engine";
  /** What to ask the engine first, if anything. */
  probe: (draft: SizedDraft) => Question | undefined;
  /** `answer` is the reply to the probe. */
  run: (draft: SizedDraft, answer: unknown) => Report | undefined;
  /** For a probe that takes long. It is sent only once the request's turn has come, and the status says this meanwhile. */
  slow?: { reason: string; message: string };
}

/** By the name under which `status.plan.checks` lists each. A name without a check only keeps a place in the order. */
export type Checks = Record<string, Check | undefined>;

export function sourceCheck(problemOf: (draft: Draft) => Problem | undefined): Check {
  return { needs: "Sources", run: (draft) => ({ problem: problemOf(draft) }) };
}

export function sizeCheck(problemOf: (draft: SizedDraft) => Problem | undefined): Check {
  return { needs: "Sizes", run: (draft) => ({ problem: problemOf(draft) }) };
}

export function problemFrom(obstacle: Obstacle | undefined): Problem | undefined {
  if (!obstacle) return undefined;
  return obstacle.isPermanent ? refuse(obstacle.message) : postpone(obstacle.message);
}

/** Asks `core/index/` about each source, as policies and the audit do, and reports the first obstacle. */
export function indexCheck(obstacleOf: (source: IndexFacts, draft: Draft) => Obstacle | undefined): Check {
  return sourceCheck((draft) => {
    const obstacles = draft.facts.map((source) => obstacleOf(source, draft));
    return problemFrom(obstacles.find((obstacle) => obstacle !== undefined));
  });
}

/** A check that only the engine can answer, by this operation. */
export function engineCheck<Name extends OperationName>(
  operation: Name,
  check: {
    dependsOn: Dependency;
    slow?: EngineCheck["slow"];
    /** It is `undefined` if there is nothing to ask. */
    question: (draft: SizedDraft) => RequestOf<Name> | undefined;
    judge: (draft: SizedDraft, answer: ReplyOf<Name>) => Report;
    /** Without this, a check that has nothing to ask does not apply. */
    withoutQuestion?: (draft: SizedDraft) => Report | undefined;
  },
): EngineCheck {
  return {
    needs: "Engine",
    slow: check.slow,
    probe(draft) {
      const request = check.question(draft);
      return request ? { action: actionOf(operation, request), dependsOn: check.dependsOn } : undefined;
    },
    run(draft, answer) {
      if (answer === undefined) return check.withoutQuestion?.(draft);
      return check.judge(draft, answer as ReplyOf<Name>);
    },
  };
}
