import type { IndexPolicy, IndexPolicySpec, IndexPolicyStatus, Violation } from "../../../crds/index-policy.ts";
import type { SearchClusterSpec } from "../../../crds/search-cluster.ts";
import type { ShrinkRequest } from "../../../crds/shrink-request.ts";
import type { WindowState } from "../../cluster/maintenance-window.ts";
import type { IndexSnapshot, Snapshot } from "../../cluster/snapshot/snapshot.ts";
import type { Outcome, PolicyAction } from "../actions.ts";
import type { Change, Ledger } from "../ledger/ledger.ts";
import type { IsCertain } from "./shards/dated-names.ts";
import type { Observer } from "../../cluster/observer.ts";

/** What a SearchCluster says beside where it is. */
export type ClusterLimits = Omit<SearchClusterSpec, "sidecars">;

/** A rule gives only the fields that it has added to the status. The sweep sets the conditions, counts and violations. */
export type RuleStatus = IndexPolicyStatus;

/** What one rule knows of one policy in one sweep. */
export interface RuleInput {
  /** Its `status` is the one last stored. */
  policy: IndexPolicy;
  /** What is asked for now. For a policy that is being deleted it has no sections, so a rule just sees its own gone. */
  spec: IndexPolicySpec;
  /** False under Audit and `suspend`. Only `cleanUp` actions run then, so store no intent for any other. */
  enforcing: boolean;
  /** The indices that the policy owns and may change, by name. Closed ones are among them. */
  indices: IndexSnapshot[];
  /** Those that it owns, but a ShrinkRequest claims. */
  claimed: IndexSnapshot[];
  /** The whole cluster. One object for all policies of a sweep. */
  snapshot: Snapshot;
  cluster: ClusterLimits;
  window: WindowState;
  /** Every policy of the cluster, this one included. */
  policies: IndexPolicy[];
  /** Every ShrinkRequest of the cluster, by name. */
  requests: ReadonlyMap<string, ShrinkRequest>;
  /** The indices named by a request that has not ended, even if it has not started either. */
  requested: ReadonlySet<string>;
  /** The UUIDs of the indices that requests have made by shrinking. */
  shrunk: ReadonlySet<string | undefined>;
  /** The sources and targets of the requests that are under way. Not even an undo touches them. */
  busy: ReadonlySet<string>;
  /** The same, and the sources that requests retain. No policy gives them a limit. */
  claims: ReadonlySet<string>;
  /** Whether the number after the day in an index's name tells only time. */
  isCertain: IsCertain;
  /** What the policies have changed, also in indices that they no longer own. */
  ledger: Ledger;
  /** The policy that owns the index now. */
  managerOf: (index: IndexSnapshot) => IndexPolicy | "Tied" | undefined;
  /** What came of the same action, if the last sweep ran it. */
  outcomeOf: (action: PolicyAction) => Outcome | undefined;
}

export interface DecisionInput extends RuleInput {
  /** The indices on which a rule further up the table acts in this sweep. */
  taken: ReadonlySet<string>;
  /** The indices that other policies delete in this sweep. */
  doomed: ReadonlySet<string>;
}

export interface WantedSettings {
  index: IndexSnapshot;
  /** The key of the spec that wants it, such as `fields.total`. */
  rule: string;
  key: `index.${string}`;
  value: string;
  /** The value lasts only as long as it is asked for, whatever `cleanup` says. */
  freezes?: boolean;
}

export interface Verdict {
  violations?: Violation[];
  /**
   * Dynamic settings that should hold: return them in every sweep. The sweep compares, reports drift, keeps the ledger
   * and sends batches, after the actions. For the same key, a rule further down the table wins.
   */
  settings?: WantedSettings[];
  /** Changes of settings that the policy has made, and the ledger lacks. */
  unrecorded?: Change[];
  /** Run in this order. One that fails is reported, and holds back this policy's later ones for the same `index`. */
  actions?: PolicyAction[];
  /**
   * The rule's own status fields: return them in every sweep, since what is left out is removed. They are stored
   * before any action runs, so intent goes here.
   */
  status?: RuleStatus;
  /** Work that is under way without an action in this sweep. The policy is Reconciling, with this sentence. */
  progress?: string;
  /** Sweep again this soon. After an action that is new and succeeds, the next sweep comes at once anyway. */
  againInMs?: number;
  /** The engine has, or is about to have, something that the rule must undo. Keeps a finalizer on the policy. */
  needsFinalizer?: boolean;
}

export function together(verdicts: Verdict[]): Verdict {
  return {
    violations: verdicts.flatMap((verdict) => verdict.violations ?? []),
    settings: verdicts.flatMap((verdict) => verdict.settings ?? []),
    actions: verdicts.flatMap((verdict) => verdict.actions ?? []),
    status: verdicts.reduce((all, { status }) => (status ? { ...all, ...status } : all), {}),
    needsFinalizer: verdicts.some((verdict) => verdict.needsFinalizer),
  };
}

export interface ObserveTools {
  /** Send its engine only operations that read. */
  observer: Observer;
  /** Lasts from sweep to sweep, for this rule and this cluster: all policies share it. Forget what has gone. */
  cache: Map<string, unknown>;
}

/**
 * One entry of the table in `table.ts`. Each sweep runs every rule for every policy, whether or not the spec has its
 * section, so that a rule can clean up after a section or a policy that has gone.
 *
 * If `observe` throws an OperationError, `decide` is passed over: the policy reports the failure, keeps the status
 * fields that it had and its finalizer, and the other rules go on.
 */
export interface Rule<Observed = undefined> {
  /** The section of the spec. */
  name: string;
  /** Reads what the snapshot lacks. At steady state it should send nothing: key the cache on the snapshot's versions. */
  observe?(input: RuleInput, tools: ObserveTools): Promise<Observed>;
  /** Pure, and linear in `input.indices`. The time is `input.snapshot.takenAt`. */
  decide(input: DecisionInput, observed: Observed): Verdict;
}
