import { GROUP, type Resource } from "../crds/resource.ts";

export const FINALIZERS = {
  /** On a request from its first change until it has ended, so that deleting it rolls it back. */
  request: `${GROUP}/rollback`,
  /** On a policy that has something to undo. */
  policy: `${GROUP}/clean-up`,
  /** On a SearchCluster while one of those needs it. */
  cluster: `${GROUP}/in-use`,
};

export const hasFinalizer = ({ metadata }: Resource, finalizer: string): boolean =>
  metadata.finalizers?.includes(finalizer) ?? false;
