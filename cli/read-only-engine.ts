import { OPERATIONS, type Engine } from "../engine-sidecar/contract/operations.ts";

/** What `plan` and `audit` hand to the rules, so that not even a faulty rule could change anything. */
export function readOnly(engine: Engine): Engine {
  return {
    async call(name, request, signal) {
      if (OPERATIONS[name].changes) throw new Error(`${name} would change the cluster, and this command only reads`);
      return engine.call(name, request, signal);
    },
  };
}
