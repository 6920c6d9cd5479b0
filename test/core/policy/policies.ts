import { randomUUID } from "node:crypto";
import { afterEach, beforeAll } from "vitest";
import { addUsers } from "../../../tools/stack/engine-users.ts";
import { TRUE_SIZES } from "../../fixtures/engine.ts";
import { type Operator } from "../../fixtures/operator.ts";
import { furtherReconciles } from "../../fixtures/reconciles.ts";
import { checkStatusRules } from "../../fixtures/status-rules.ts";
import { waitFor } from "../../../tools/stack/wait.ts";
import { condition, resource } from "../../../tools/stack/resources.ts";
import { testCluster } from "../../fixtures/cluster.ts";

export const TOTAL = "index.mapping.total_fields.limit";

export const keywords = (count: number, prefix = "f") =>
  Object.fromEntries(Array.from({ length: count }, (_, at) => [`${prefix}${at}`, { type: "keyword" }]));

/** Where the engine has security: a user with no more than the privileges that the manual names. */
export function useLeastPrivileges() {
  if (!testCluster().credentials) return undefined;
  const user = { username: `policy-${randomUUID()}`, password: randomUUID() };
  const role = { cluster: ["monitor"], indices: [{ names: ["t*"], privileges: ["manage", "read"] }] };
  beforeAll(() => addUsers(testCluster(), [{ ...user, role }]));
  return user;
}

/** Ways to drive IndexPolicies on the cluster `main`. Each test's policies are deleted after it. */
export function usePolicies(operator: Operator) {
  afterEach(async () => {
    for (const plural of ["indexpolicies", "shrinkrequests"])
      for (const { metadata } of await operator.kube.list(plural)) await operator.kube.delete(plural, metadata.name);
  });
  const read = (name: string) => operator.kube.get("indexpolicies", name);
  const scrape = () => operator.controller.metrics();

  return {
    read,
    /** Without `indices`, it matches those whose names start with the policy's. */
    apply: (name: string, spec: object) =>
      operator.kube.create(
        "indexpolicies",
        resource("IndexPolicy", name, { cluster: "main", indices: [`${name}*`], ...spec }),
      ),
    change: (name: string, spec: object) => operator.kube.patch("indexpolicies", name, { spec }),
    /** Waits until the status speaks of the present spec and satisfies `holds`, by default by being Ready. */
    async until(name: string, holds = (policy): unknown => condition(policy).status === "True") {
      const policy = await waitFor(
        `policy ${name}`,
        async () => {
          const found = await read(name);
          return found.status.observedGeneration === found.metadata.generation && holds(found) && found;
        },
        { context: async () => JSON.stringify((await read(name))?.status, null, 1) },
      );
      checkStatusRules(policy);
      return policy;
    },
    /** Waits until so many further sweeps have ended. */
    sweeps: (count: number) => furtherReconciles(operator, "IndexPolicy", count),
    createIndex: (name: string, { settings = {}, ...rest }: Record<string, object> = {}) =>
      operator.engine.put(`/${name}`, { settings: { number_of_replicas: 0, ...TRUE_SIZES, ...settings }, ...rest }),
    /** Each call adds at least one segment to every shard that it reaches. */
    addDocuments: (name: string, count: number, fields = {}) =>
      operator.engine.post(
        `/${name}/_bulk?refresh=true`,
        Array.from({ length: count }, (_, n) => [{ index: {} }, { n, ...fields }]).flat(),
      ),
    exists: async (name: string) => (await operator.engine.attempt("GET", `/${name}/_settings`)).status === 200,
    scrape,
    settingsOf: async (name: string) =>
      (await operator.engine.get(`/${name}/_settings?flat_settings=true`))[name].settings,
    eventsOf: async (name: string) =>
      (await operator.kube.list("events")).filter((event) => event.involvedObject.name === name),
  };
}
