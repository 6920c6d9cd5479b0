import type { RequestWriter } from "../../core/policy/perform.ts";
import { actionEvents } from "../../core/policy/events.ts";
import { conditionOf } from "../../core/conditions.ts";
import { Sweeper } from "../../core/policy/driver.ts";
import { INDEX_POLICY, type IndexPolicy } from "../../crds/index-policy.ts";
import { SHRINK_REQUEST } from "../../crds/shrink-request.ts";
import { isPermanent, OperationError } from "../../engine-sidecar/contract/errors.ts";
import { newResource } from "../resources.ts";
import { nextPassOfPolicy, mostUrgent, type NextPass } from "./next-pass.ts";
import type { RequestRunner, Run } from "./request-runner.ts";

/** Sweeps by the controller's rules, with the journal in place of the API server. */
export class PolicyRunner {
  readonly #run: Run;
  readonly #requests: RequestRunner;
  readonly #sweeper: Sweeper;
  readonly #policies: Map<string, IndexPolicy>;

  constructor(run: Run, policies: IndexPolicy[], requests: RequestRunner) {
    this.#run = run;
    this.#requests = requests;
    this.#sweeper = new Sweeper(run.observer);
    this.#policies = new Map(policies.map((policy) => [policy.metadata.name, policy]));
  }

  all(): IndexPolicy[] {
    return [...this.#policies.values()];
  }

  async sweep(): Promise<NextPass> {
    const { cluster, stopping, progress } = this.#run;
    if (this.#policies.size === 0) return { kind: "Ended" };
    // After Ctrl-C a policy is suspended, under which it still cleans up what it has begun.
    const isStopped = stopping.aborted;
    const policies = this.all().map((policy) =>
      isStopped ? { ...policy, spec: { ...policy.spec, suspend: true } } : policy,
    );
    const nextPasses = await this.#sweeper.sweep(
      { cluster: cluster.spec, policies },
      {
        requests: () => this.#requests.all(),
        writeRequest: this.#writeRequest,
        saveUnobserved: (policy, status) => {
          this.#save({ ...policy, status });
          progress.tell(policy.metadata.name, conditionOf(status, "Ready")?.message ?? "");
          return Promise.resolve();
        },
        carryOut: async (plan, act) => {
          const { name } = plan.policy.metadata;
          this.#save({ ...plan.policy, status: plan.status });
          const performed = await act(() => stopping.aborted === isStopped);
          for (const { message } of actionEvents(performed.news)) progress.tell(name, message);
          for (const { action, unfinished } of performed.news)
            if (unfinished) progress.tell(name, `Begun: ${action.says}`);
          return nextPassOfPolicy(plan, performed);
        },
      },
    );
    if (nextPasses instanceof OperationError)
      return { kind: isPermanent(nextPasses.code) ? "Postponed" : "Failing", requeue: "Backoff" };
    return mostUrgent(nextPasses);
  }

  #save(policy: IndexPolicy): void {
    this.#run.journal.write(INDEX_POLICY, policy);
    this.#policies.set(policy.metadata.name, policy);
  }

  readonly #writeRequest: RequestWriter = ({ apiVersion, kind, metadata: { name, uid } }, action) => {
    if (action.operation === "deleteRequest") this.#requests.remove(action.request.name);
    else if (!this.#requests.has(action.request.name)) {
      const request = newResource(SHRINK_REQUEST, this.#run.cluster.metadata.namespace, action.request);
      const ownerReferences = [{ apiVersion, kind, name, uid }];
      this.#requests.add({ ...request, metadata: { ...request.metadata, ownerReferences } });
    }
    return Promise.resolve();
  };
}
