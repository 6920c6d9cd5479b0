import type { IndexPolicy, Violation } from "../../crds/index-policy.ts";
import type { Sample } from "../../platform/telemetry/collected-gauge.ts";
import { Counter, Gauge, type Registry } from "../../platform/telemetry/metrics.ts";
import type { IndexSnapshot } from "../../core/cluster/snapshot/snapshot.ts";
import { conditionOf } from "../../core/conditions.ts";
import type { Outcome } from "../../core/policy/actions.ts";
import type { PolicyPlan } from "../../core/policy/decide.ts";
import { presentTotal } from "../../core/policy/rules/fields/limits.ts";

/** Per policy, only the indices nearest to their field limit get series. */
const MOST_INDICES = 20;

/** What the sweeps have found and done for one policy, beyond its status. */
interface Tally {
  violations: Sample[];
  warnings: Sample[];
  fullest: { index: string; fields: number; limit: number }[];
  repaired: number;
  actions: Map<string, Sample>;
}

interface Family {
  name: string;
  help: string;
  label?: string[];
  samples: (policy: IndexPolicy, tally: Tally) => Sample[];
}

const unlabelled = (value: number | undefined): Sample[] => (value === undefined ? [] : [[{}, value]]);

/** 1 or 0 for a condition that is true or false. One that is unknown has no sample. */
function conditionSample({ status }: IndexPolicy, type: string): Sample[] {
  const found = conditionOf(status, type)?.status;
  return found === "True" || found === "False" ? unlabelled(Number(found === "True")) : [];
}

function countBy(label: string, values: string[]): Sample[] {
  const counts = new Map<string, number>();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  return [...counts].map(([value, count]) => [{ [label]: value }, count]);
}

const FAMILIES: Family[] = [
  {
    name: "ready",
    help: "1 if the policy is evaluated and applied.",
    samples: (policy) => conditionSample(policy, "Ready"),
  },
  {
    name: "compliant",
    help: "1 if the policy has no violation. Absent while its cluster can't be observed.",
    samples: (policy) => conditionSample(policy, "Compliant"),
  },
  {
    name: "matched_indices",
    help: "Indices that the policy matches.",
    samples: ({ status }) => unlabelled(status?.matched),
  },
  {
    name: "violations",
    help: "Violations by rule, without warnings. A rule that has none has no series.",
    label: ["rule"],
    samples: (_, { violations }) => violations,
  },
  { name: "warnings", help: "Warnings by rule.", label: ["rule"], samples: (_, { warnings }) => warnings },
  {
    name: "index_fields",
    help: `Mapped fields of the policy's ${MOST_INDICES} indices that are nearest to their limit.`,
    label: ["index"],
    samples: (_, { fullest }) => fullest.map(({ index, fields }) => [{ index }, fields]),
  },
  {
    name: "index_fields_limit",
    help: "The field limit of those indices: the policy's, or else their own.",
    label: ["index"],
    samples: (_, { fullest }) => fullest.map(({ index, limit }) => [{ index }, limit]),
  },
  {
    name: "analyzers",
    help: "Analyzers by the grade of their token limit, of those that the status lists.",
    label: ["grade"],
    samples: ({ status }) => countBy("grade", status?.analyzers?.map(({ grade }) => grade) ?? []),
  },
  {
    name: "drift_repaired_total",
    help: "Times that an index's settings were put right.",
    samples: (_, { repaired }) => unlabelled(repaired),
  },
  {
    name: "actions_total",
    help: "Actions that the policy took, by result: Ok or Error.",
    label: ["operation", "result"],
    samples: (_, { actions }) => [...actions.values()],
  },
];

function fullestOf(indices: IndexSnapshot[], total: number | undefined): Tally["fullest"] {
  return indices
    .flatMap((index) =>
      index.mapping ? [{ index: index.name, fields: index.mapping.fields, limit: total ?? presentTotal(index) }] : [],
    )
    .sort((a, b) => b.fields * a.limit - a.fields * b.limit)
    .slice(0, MOST_INDICES);
}

/** Every scrape starts from the policies that exist, so a deleted one leaves no series. */
export class PolicyMetrics {
  readonly #tallies = new Map<string, Tally>();

  constructor(registry: Registry, policies: () => IndexPolicy[]) {
    for (const { name, help, label = [], samples } of FAMILIES) {
      const Metric = name.endsWith("_total") ? Counter : Gauge;
      const metric: Counter | Gauge = new Metric({
        name: `shardwright_policy_${name}`,
        help,
        labelNames: ["namespace", "cluster", "policy", ...label],
        registers: [registry],
        collect: () => {
          metric.reset();
          for (const policy of policies()) {
            const own = {
              namespace: policy.metadata.namespace,
              cluster: policy.spec.cluster,
              policy: policy.metadata.name,
            };
            for (const [labels, value] of samples(policy, this.#tallyOf(policy)))
              metric.inc({ ...own, ...labels }, value);
          }
        },
      });
    }
  }

  recordPlan({ policy, violations, owned }: PolicyPlan): void {
    const rulesOf = (some: Violation[]): string[] => some.map(({ rule }) => rule);
    const tally = this.#tallyOf(policy);
    tally.violations = countBy("rule", rulesOf(violations.filter(({ warning }) => !warning)));
    tally.warnings = countBy("rule", rulesOf(violations.filter(({ warning }) => warning)));
    tally.fullest = fullestOf(owned, policy.spec.fields?.total);
  }

  recordOutcomes(policy: IndexPolicy, outcomes: Outcome[]): void {
    const tally = this.#tallies.get(policy.metadata.uid);
    if (!tally) return;
    for (const { action, failure, refused = [], unfinished } of outcomes) {
      if (unfinished) continue;
      const labels = { operation: action.operation, result: failure || refused.length > 0 ? "Error" : "Ok" };
      const key = JSON.stringify(labels);
      const [, count = 0] = tally.actions.get(key) ?? [];
      tally.actions.set(key, [labels, count + 1]);
      if (action.operation === "applySettings" && !failure)
        tally.repaired += action.request.indices.length - refused.length;
    }
  }

  forget({ metadata }: IndexPolicy): void {
    this.#tallies.delete(metadata.uid);
  }

  #tallyOf({ metadata }: IndexPolicy): Tally {
    const tally = this.#tallies.get(metadata.uid) ?? {
      violations: [],
      warnings: [],
      fullest: [],
      repaired: 0,
      actions: new Map(),
    };
    this.#tallies.set(metadata.uid, tally);
    return tally;
  }
}
