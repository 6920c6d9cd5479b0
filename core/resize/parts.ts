import type { ShrinkSpec } from "../../crds/shrink-request.ts";
import type { Plan } from "../../crds/shrink-status.ts";
import type { Cutover } from "./cutovers/cutover.ts";
import { KEEP_NAME } from "./cutovers/keep-name/keep-name.ts";
import { NONE } from "./cutovers/none.ts";
import { REPLACE } from "./cutovers/replace.ts";
import { RETAIN } from "./cutovers/retain.ts";
import { CLONE } from "./methods/clone.ts";
import type { Method } from "./methods/method.ts";
import { REINDEX } from "./methods/reindex/reindex.ts";
import { REVERT } from "./methods/revert/revert.ts";
import { SHRINK } from "./methods/shrink/shrink.ts";
import { SPLIT } from "./methods/split.ts";
import type { Step } from "./part.ts";
import { STEPS, type StepName, type StepRow } from "./step-table.ts";
import { SHARED } from "./steps/shared.ts";
import { BLOCKING } from "./transfers/blocking/blocking.ts";
import { REFUSE_WRITES } from "./transfers/online/gates/refuse.ts";
import { MAKE_WRITES_WAIT } from "./transfers/online/gates/wait/wait.ts";
import { NO_SEED, onlineTransfer, withSeed } from "./transfers/online/online.ts";
import { CLONED_SEED } from "./transfers/online/seeds/clone.ts";
import { RESTORED_SEED } from "./transfers/online/seeds/snapshot/snapshot.ts";
import type { Transfer } from "./transfers/transfer.ts";

// A request is a method, a transfer and a cut-over. This file picks them by the spec.

const METHODS: Record<ShrinkSpec["method"], Method> = {
  Shrink: SHRINK,
  Split: SPLIT,
  Clone: CLONE,
  Reindex: REINDEX,
  Revert: REVERT,
};
const CUTOVERS: Record<ShrinkSpec["cutover"], Cutover> = {
  None: NONE,
  Retain: RETAIN,
  Replace: REPLACE,
  KeepName: KEEP_NAME,
};
const ONLINE = onlineTransfer(withSeed(CLONED_SEED), REFUSE_WRITES);
const ONLINE_FROM_SNAPSHOT = onlineTransfer(withSeed(RESTORED_SEED), REFUSE_WRITES);
const ONLINE_WITH_WAITING = onlineTransfer(withSeed(RESTORED_SEED), MAKE_WRITES_WAIT);
const ONLINE_REVERT = onlineTransfer(NO_SEED, REFUSE_WRITES);
const ONLINE_REVERT_WITH_WAITING = onlineTransfer(NO_SEED, MAKE_WRITES_WAIT);

function transferOf({ online, method }: ShrinkSpec): Transfer {
  if (!online) return BLOCKING;
  if (method === "Revert") return online.writes === "Wait" ? ONLINE_REVERT_WITH_WAITING : ONLINE_REVERT;
  if (online.writes === "Wait") return ONLINE_WITH_WAITING;
  return online.repository === undefined ? ONLINE : ONLINE_FROM_SNAPSHOT;
}

export interface Parts {
  /** How the target is made. */
  method: Method;
  /** What happens to writers meanwhile. */
  transfer: Transfer;
  /** What becomes of the source and its names. */
  cutover: Cutover;
}

export const cutoverNamed = (name: ShrinkSpec["cutover"]): Cutover => CUTOVERS[name];

export function partsOf(spec: ShrinkSpec): Parts {
  return {
    method: METHODS[spec.method],
    transfer: transferOf(spec),
    cutover: CUTOVERS[spec.cutover],
  };
}

/** A row of the table of steps, with the code that its owner has for it. */
export type OwnedStep = StepRow & Step;

/** The steps that the request's parts have, in order. */
export function stepsOf(spec: ShrinkSpec): OwnedStep[] {
  const owners = { ...partsOf(spec), shared: SHARED };
  return STEPS.flatMap((row) => {
    const steps: Partial<Record<StepName, Step>> = owners[row.owner].steps;
    const step = steps[row.name];
    return step ? [{ ...row, ...step }] : [];
  });
}

export function stepNamed(spec: ShrinkSpec, name: string | undefined): OwnedStep | undefined {
  return stepsOf(spec).find((step) => step.name === name);
}

/** The steps that the request has yet to take after the one of this name. Without a name, they are all that it takes. */
export function stepsAfter(spec: ShrinkSpec, plan: Plan, name?: string): OwnedStep[] {
  const steps = stepsOf(spec);
  const later = steps.slice(steps.findIndex((step) => step.name === name) + 1);
  return later.filter(({ isNeeded }) => !isNeeded || isNeeded(spec, plan));
}
