import type { RevertPlan } from "../../../../crds/revert-plan.ts";
import { changeableSettings } from "../../../../definition/index-settings.ts";
import { originalSetting } from "../../../../definition/original-settings.ts";
import { settingsToKeep } from "../../../../definition/reverted-settings.ts";
import { REPLICAS, WRITE_BLOCK, expandsReplicas } from "../../../../definition/setting-keys.ts";
import { describeLackOfShards } from "../../../../definition/shard-limit.ts";
import { expectedSettings } from "../../../../definition/target/expected-settings.ts";
import { reshapeOf } from "../../../../definition/target/mapping.ts";
import { explicitSettings } from "../../../../definition/target/settings.ts";
import { trialIndexSettings } from "../../../../definition/target/trial-settings.ts";
import { settingsPatch } from "../../../../engine-sidecar/contract/indices.ts";
import { refOf } from "../../../../engine-sidecar/contract/names.ts";
import type { RequestOf } from "../../../../engine-sidecar/contract/operations.ts";
import { checkSequenceNumbers } from "../../../index/obstacles.ts";
import { allowedNodes, balancedZones, placeableCopies } from "../../../index/placement.ts";
import { engineCheck, indexCheck, sizeCheck, type Checks, type Report } from "../../checks/check.ts";
import type { Draft, SizedDraft } from "../../checks/draft.ts";
import { postpone, refuse, type Problem } from "../../checks/problem.ts";
import { seedMarkerName, trialName } from "../../job/names.ts";
import { whyNoWayBack } from "./way-back.ts";

function planRevert({ reverted, newest, allocation, plan, spec }: Draft): Report | undefined {
  const [record] = reverted?.request.status?.sources ?? [];
  if (!reverted?.old || !record) return undefined;
  const { request, old, checkpoints } = reverted;
  const { carriedSettings, plan: earlier } = request.status ?? {};
  const kept = settingsToKeep(old.settings, newest.settings, carriedSettings && settingsPatch.parse(carriedSettings));
  const hadOwnBlock = (request.spec.target?.writable ?? earlier?.revert?.writable) !== undefined;
  const revert: RevertPlan = {
    requestUid: request.metadata.uid,
    oldUuid: old.uuid,
    oldSeqNos: record.reference?.maxSeqNos ?? [],
    oldTerms: record.reference?.primaryTerms,
    checkpoints,
    primaryTerms: newest.primaryTerms ?? [],
    mappings: request.spec.target?.mappings ?? earlier?.revert?.mappings,
    // Kubernetes may drop a `null` from a status.
    keptSettings: Object.fromEntries(Object.entries(kept).filter(([, value]) => value !== null)),
    unsetSettings: Object.keys(kept).filter((key) => kept[key] === null),
    foundSettings: changeableSettings(old.settings),
    writable: hadOwnBlock ? originalSetting({ ...old, record }, WRITE_BLOCK) !== "true" : undefined,
    heldReplicas: Math.max(1, balancedZones(allocation)),
  };
  const replicas = REPLICAS in kept ? old.replicas : plan.replicas;
  const notices = spec.dryRun
    ? [`While it catches up, ${old.name} holds a replica back, so the cluster is yellow`]
    : [];
  return { plan: { revert, replicas, replicasFromStart: true }, notices };
}

/** The old index has its shards already, but for the replicas that it gains and those that are held back. */
function roomForReplicas({ allocation, plan, reverted, spec }: SizedDraft): Problem | undefined {
  const held = (plan.revert?.heldReplicas ?? 0) * (spec.online?.writes === "Wait" ? 2 : 1);
  const needed = plan.shards * (plan.replicas + held - (reverted?.old?.replicas ?? 0));
  const lack = needed > 0 ? describeLackOfShards(allocation, needed) : undefined;
  return lack ? postpone(`${plan.target} needs ${needed} more shards while it catches up, and ${lack}`) : undefined;
}

/** The old index has its room on the disks already. */
function nodesForReplicas(draft: SizedDraft): Problem | undefined {
  const { allocation, plan } = draft;
  const settings = expectedSettings(draft, "open");
  if (expandsReplicas(settings)) return undefined;
  const needed = 1 + plan.replicas;
  const placeable = placeableCopies(allowedNodes(settings, allocation), needed, allocation);
  if (placeable >= needed) return undefined;
  return postpone(
    `Each shard of ${plan.target} needs ${needed} copies, and allocation rules allow ${placeable}. Add nodes, or lower ${REPLICAS} on both indices`,
  );
}

/** The settings by which an index takes a document or refuses it. */
const DECIDES_FIT = /^index\.(analysis|mapping|sort)\./;

function trialOf(draft: SizedDraft): RequestOf<"tryRevert"> | undefined {
  const { request, newest, reverted, target, plan } = draft;
  const isIndexedAlike =
    !plan.revert?.mappings && !Object.keys(explicitSettings(draft)).some((key) => DECIDES_FIT.test(key));
  if (!reverted?.old || isIndexedAlike) return undefined;
  // The trial index is created as a reindex of the old one would be, and then gets the limits that the old one will have.
  const settings = trialIndexSettings({
    ...draft,
    plan: { ...plan, revert: undefined, replicasFromStart: false },
    sources: [reverted.old],
  });
  const expected = expectedSettings(draft, "replicate");
  const limits = Object.keys(settings).filter((key) => /^index\.mapping\..*limit$/.test(key));
  return {
    present: refOf(newest),
    old: refOf(reverted.old),
    checkpoints: reverted.checkpoints,
    reshape: reshapeOf(draft) ?? {},
    target: trialName(request, target),
    marker: seedMarkerName(request, target),
    settings,
    limits: Object.fromEntries(limits.map((key) => [key, expected[key] ?? null])),
  };
}

const UNTRIED = "No document was tried under the old mapping, as the engine's user may not create an index";

const documentsFit = engineCheck("tryRevert", {
  dependsOn: "SomeDocuments",
  slow: { reason: "TryingDocuments", message: "Trying the newer documents under the old mapping" },
  question: trialOf,
  judge({ target }, { tried, refusal }) {
    if (refusal === undefined) return { notices: tried === undefined ? [UNTRIED] : [] };
    return { problem: refuse(`What is newer than the switch does not fit the mapping of ${target}: ${refusal}`) };
  },
});

export const REVERT_CHECKS: Checks = {
  IndexFound: { needs: "Names", run: (inquiry) => ({ problem: whyNoWayBack(inquiry) }) },
  TargetSettings: { needs: "Sources", run: planRevert },
  SequenceNumbers: indexCheck((index, { spec }) => checkSequenceNumbers(index, spec)),
  ClusterShardLimit: sizeCheck(roomForReplicas),
  ReplicasPlaceable: sizeCheck(nodesForReplicas),
  DocumentsFit: documentsFit,
  // These are about an index that has yet to be created.
  TargetFree: undefined,
  Rollover: undefined,
  TargetAccepted: undefined,
};
