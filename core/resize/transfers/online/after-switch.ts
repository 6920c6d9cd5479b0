import type { ShrinkStatus } from "../../../../crds/shrink-status.ts";
import type { ReplyOf } from "../../../../engine-sidecar/contract/operations.ts";
import { sum } from "../../../sum.ts";
import { historiesOf, primariesOf, primaryStats } from "../../job/copies.ts";
import type { Source } from "../../job/facts.ts";
import { takeReference } from "../../job/references.ts";
import { switchRecord } from "../../steps/switch.ts";
import type { SeededJob } from "./rounds.ts";

// The figures from the verification are those of the seed. At the switch they are brought up to date, since a later
// deletion of the source is judged by them. The sidecar reports them, and if its reply was lost they are taken now.

type Reported = ReplyOf<"pauseAndSwitch">["switched"];

function finalSourceRecord(source: Source, reported: Reported): Source["record"] {
  const maxSeqNos = reported?.maxSeqNos ?? primariesOf(source).map((copy) => copy.stats?.maxSeqNo ?? -1);
  return { ...source.record, screenedSeqNos: undefined, reference: { ...takeReference(source), maxSeqNos } };
}

function finalVerification({ verification, target }: SeededJob, reported: Reported): SeededJob["verification"] {
  const stats = primaryStats(target);
  const documents = reported?.documents ?? sum((stats ?? []).map((shard) => shard.documents));
  const counted = { ...verification, sourceDocuments: documents, targetDocuments: documents };
  if (!stats) return counted;
  const targetSeqNos = reported?.targetSeqNos ?? stats.map(({ checkpoint = -1 }) => checkpoint);
  return { ...counted, targetSeqNos, targetHistories: historiesOf(stats) };
}

/** What the status records once an online request has switched. */
export function recordAfterSwitch(job: SeededJob, reported: Reported): ShrinkStatus {
  const record: ShrinkStatus = { ...switchRecord(job), verification: finalVerification(job, reported) };
  const [source] = job.sources;
  if (source) record.sources = [finalSourceRecord(source, reported)];
  const { catchUp } = job.status;
  if (catchUp) {
    const comparedDocuments = catchUp.comparedDocuments + (reported?.compared ?? 0);
    record.catchUp = { ...catchUp, lagChanges: 0, lagSeconds: 0, comparedDocuments };
  }
  return record;
}
