import { OPERATIONS, type Engine, type OperationName } from "../engine-sidecar/contract/operations.ts";

function refusingChanges(engine: Engine, exception?: OperationName): Engine {
  return {
    async call(name, request, signal) {
      if (OPERATIONS[name].changes && name !== exception)
        throw new Error(`${name} would change the cluster, and this command only reads`);
      return engine.call(name, request, signal);
    },
  };
}

/** What `audit` hands to the rules, so that not even a faulty rule could change anything. */
export function readOnly(engine: Engine): Engine {
  return refusingChanges(engine);
}

/**
 * What `plan` hands to the rules. Only the engine can tell whether documents fit a new mapping, so this lets one change
 * through: `tryMapping`, which creates a hidden index of its own, indexes a sample in it, and deletes it.
 */
export function readOnlyExceptTrialIndex(engine: Engine): Engine {
  return refusingChanges(engine, "tryMapping");
}
