import type { ShrinkRequest } from "../../crds/shrink-request.ts";
import type { Engine } from "../../engine-sidecar/contract/operations.ts";
import type { Reverted } from "./checks/survey.ts";
import { partsOf } from "./parts.ts";
import { revertedBy } from "./queue/reverts.ts";

/** Per shard of the request's target: a sequence number that is before every write of a client. */
function checkpointsAtSwitch({ spec, status = {} }: ShrinkRequest): number[] {
  const { method, transfer } = partsOf(spec);
  const { verification, catchUp, plan, sources = [] } = status;
  if (!transfer.copiesChanges) return verification?.targetSeqNos ?? [];
  // The figures that an online request takes after its switch may count the first writes of clients.
  if (catchUp?.targetSeqNos) return catchUp.targetSeqNos;
  // An earlier release kept no figures of its rounds, so what they have copied is copied back too.
  const before = { spec, status: { ...status, verification: undefined }, records: sources };
  const shards = plan?.shards ?? 0;
  return method.extentOfCopy({ ...before, plan: { ...plan, shards } }).copiedSeqNos ?? Array<number>(shards).fill(-1);
}

/** The request that a revert names, and its two indices as far as they still exist. It is `undefined` if there is none. */
export async function observeReverted(
  engine: Engine,
  revert: ShrinkRequest,
  peers: ShrinkRequest[],
): Promise<Reverted | undefined> {
  const request = revertedBy(revert, peers);
  if (!request) return undefined;
  const { sources: [source] = [], plan, targetUuid } = request.status ?? {};
  const found =
    source && plan?.target ? await engine.call("inspectIndices", { names: [source.name, plan.target] }) : [];
  return {
    request,
    checkpoints: checkpointsAtSwitch(request),
    old: found.find(({ uuid }) => uuid === source?.uuid),
    present: found.find(({ uuid }) => uuid === targetUuid),
  };
}
