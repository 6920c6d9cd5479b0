import { GROUP, type Resource } from "../crds/resource.ts";

export const FINALIZERS = {
  /** A request has this from its first change until it has ended, so that deleting it rolls it back. */
  request: `${GROUP}/rollback`,
  /** A policy has this while it has something to undo. */
  policy: `${GROUP}/clean-up`,
  /** A SearchCluster has this while such a request or policy needs it. */
  cluster: `${GROUP}/in-use`,
};

export const hasFinalizer = ({ metadata }: Resource, finalizer: string): boolean =>
  metadata.finalizers?.includes(finalizer) ?? false;
