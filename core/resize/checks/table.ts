import {
  checkLocalData,
  checkNoOtherBlocks,
  checkOpen,
  checkSettings,
  checkSourceStored,
  checkTimeSeriesEnded,
} from "../../index/obstacles.ts";
import { timeoutFits } from "../throttle/timeout-fits.ts";
import { aliasesKept } from "./alias-checks.ts";
import { clusterShardLimit, documentLimit, replicaBalance, replicasPlaceable } from "./capacity-checks.ts";
import { indexCheck, sizeCheck, sourceCheck, type Checks } from "./check.ts";
import { targetAccepted, uniqueIds, valuesMapped } from "./engine-checks.ts";
import {
  allocationEnabled,
  dataStream,
  engineVersion,
  lifecycle,
  mappingsAgree,
  primariesActive,
  rollover,
} from "./index-checks.ts";
import { exclusive, indexFound } from "./name-checks.ts";
import { targetAliases, targetFree, targetName, targetSettings } from "./target-checks.ts";

/** A part of the request may have a check of this name. If none has, the status lists it as passed. */
const PASSES = sourceCheck(() => undefined);

/** Every check, in the order in which they run. Where a row is `undefined`, the part that is named beside it has the check. */
export const CHECKS: Checks = {
  IndexFound: { needs: "Names", run: indexFound },
  Exclusive: { needs: "Names", run: exclusive },

  EngineVersion: sourceCheck(engineVersion),
  TargetName: sourceCheck(targetName),
  TargetFree: sourceCheck(targetFree),
  TargetSettings: sourceCheck(targetSettings),
  TargetAliases: sourceCheck(targetAliases),
  ShardFactor: PASSES, // Shrink, Split
  NameFits: undefined, // KeepName
  LocalData: indexCheck(checkLocalData),
  SupportedSettings: indexCheck((source, { spec }) => checkSettings(source, spec)),
  DataStream: sourceCheck(dataStream),
  TimeSeriesEnded: indexCheck((source, { now }) => checkTimeSeriesEnded(source, now)),
  Rollover: sourceCheck(rollover),
  SourceStored: indexCheck((source, { spec }) => checkSourceStored(source, spec)),
  MappingsAgree: sourceCheck(mappingsAgree),
  AliasesAgree: PASSES, // Retain, Replace
  IndexOpen: indexCheck(checkOpen),
  NoOtherBlocks: indexCheck(checkNoOtherBlocks),
  PrimariesActive: sourceCheck(primariesActive),
  AllocationEnabled: sourceCheck(allocationEnabled),
  TargetMappings: undefined, // Reindex
  SequenceNumbers: undefined, // online, Revert
  MaxPause: undefined, // online
  WriteAlias: undefined, // online
  FinalPipeline: undefined, // writes that wait
  WritersWait: undefined, // writes that wait
  Repository: undefined, // a seed from a snapshot
  Lifecycle: { needs: "Sources", run: lifecycle },

  SeedRoom: undefined, // the seed
  Node: undefined, // Shrink. The status lists each of the rules in node-choice.ts.
  DocumentLimit: sizeCheck(documentLimit),
  ClusterShardLimit: sizeCheck(clusterShardLimit),
  RoundTime: undefined, // online
  HeldReplicaRoom: undefined, // writes that wait
  CloneRoom: undefined, // KeepName
  NodeShardLimit: undefined, // Split
  DiskRoom: undefined, // Split, Clone, Reindex
  Partitions: undefined, // Shrink, Reindex
  ReplicaBalance: sizeCheck(replicaBalance),
  ReplicasPlaceable: sizeCheck(replicasPlaceable),
  TimeoutFits: timeoutFits,

  SnapshotPrivileges: undefined, // a seed from a snapshot
  NameGuard: undefined, // KeepName
  TargetAccepted: targetAccepted,
  DocumentsFit: undefined, // Reindex, Revert
  AliasFilters: undefined, // Reindex
  AliasesKept: aliasesKept,
  OldNames: undefined, // Retain, Replace
  UniqueIds: uniqueIds,
  ValuesMapped: valuesMapped,
};
