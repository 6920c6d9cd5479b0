import type { IndexPolicy } from "../../crds/index-policy.ts";
import { returningFailure } from "../../engine-sidecar/contract/errors.ts";
import type { Engine } from "../../engine-sidecar/contract/operations.ts";
import type { Outcome, PolicyAction, RequestAction } from "./actions.ts";

/** Creates or deletes a ShrinkRequest, wherever those are kept. It throws only `OperationError`. */
export type RequestWriter = (policy: IndexPolicy, action: RequestAction) => Promise<void>;

async function perform(
  engine: Engine,
  writeRequest: RequestWriter,
  policy: IndexPolicy,
  action: PolicyAction,
): Promise<Outcome> {
  switch (action.operation) {
    case "fileRequest":
    case "deleteRequest":
      await writeRequest(policy, action);
      return { action };
    case "applySettings":
      return { action, ...(await engine.call(action.operation, action.request)) };
    case "mergeIndex":
      return { action, unfinished: !(await engine.call(action.operation, action.request)).finished };
    default:
      return { action, reply: await engine.call(action.operation, action.request) };
  }
}

/** Performs in order the actions that `admits` lets run. One that fails or waits holds back only its own index. */
export async function performActions(
  { policy, actions }: { policy: IndexPolicy; actions: PolicyAction[] },
  {
    engine,
    writeRequest,
    admits,
  }: { engine: Engine; writeRequest: RequestWriter; admits: (action: PolicyAction) => boolean },
): Promise<Outcome[]> {
  const outcomes: Outcome[] = [];
  const stopped = new Set<string | undefined>();
  for (const action of actions) {
    if (action.index && stopped.has(action.index)) continue;
    if (!admits(action)) {
      stopped.add(action.index);
      continue;
    }
    try {
      outcomes.push(await perform(engine, writeRequest, policy, action));
    } catch (error) {
      outcomes.push({ action, failure: returningFailure(error) });
      stopped.add(action.index);
    }
  }
  return outcomes;
}
