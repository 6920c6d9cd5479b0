import { OperationError, returningFailure } from "../../../../engine-sidecar/contract/errors.ts";
import type { Engine } from "../../../../engine-sidecar/contract/operations.ts";
import type { Template } from "../../../../engine-sidecar/contract/templates.ts";
import type { Snapshot } from "../../../cluster/snapshot/snapshot.ts";

interface Reading {
  state: string;
  takenFor: Snapshot;
  templates: Template[] | OperationError;
}

/** By engine and not in a rule's cache, because two rules read it. */
const readings = new WeakMap<Engine, Reading>();

/** The cluster's templates, read once for each cluster state. A failure is kept only for the sweep that met it. */
export async function templatesAt(engine: Engine, snapshot: Snapshot): Promise<Template[] | OperationError> {
  const last = readings.get(engine);
  const isGood = last?.state === snapshot.state && !(last.templates instanceof OperationError);
  if (last && (isGood || last.takenFor === snapshot)) return last.templates;
  const templates = await engine.call("inspectTemplates", {}).catch(returningFailure);
  readings.set(engine, { state: snapshot.state, takenFor: snapshot, templates });
  return templates;
}
