import { OPERATIONS, type Engine, type OperationName } from "../engine-sidecar/contract/operations.ts";

function refusingChanges(engine: Engine, exceptions: OperationName[] = []): Engine {
  return {
    async call(name, request, signal) {
      if (OPERATIONS[name].changes && !exceptions.includes(name))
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
 * What `plan` hands to the rules. Only the engine can tell whether documents fit a new mapping, so this lets two changes
 * through. Each creates a hidden index of its own, indexes documents in it, and deletes it.
 */
export function readOnlyExceptTrialIndex(engine: Engine): Engine {
  return refusingChanges(engine, ["tryMapping", "tryRevert"]);
}
