import type { ShrinkStatus } from "../../../../../../crds/shrink-status.ts";
import type { OwnSnapshot } from "../../../../../../engine-sidecar/contract/snapshot-seed.ts";
import type { Job } from "../../../../job/job.ts";
import type { SeedRecord } from "../new-seed.ts";

/** What the status holds of the snapshot, from before it is begun until it is gone. */
export type SnapshotRecord = NonNullable<SeedRecord["snapshot"]>;

export const ownSnapshot = ({ tag }: Job, { repository, name }: SnapshotRecord): OwnSnapshot => ({
  repository,
  name,
  tag,
});

export const describeSnapshot = ({ repository, name }: SnapshotRecord): string => `snapshot ${name} in ${repository}`;

/** What the status records to hold this of the snapshot. */
export function withSnapshot({ status: { seed } }: Job, snapshot: SnapshotRecord | undefined): ShrinkStatus {
  return seed ? { seed: { ...seed, snapshot } } : {};
}
