import type { EngineClient } from "../stack/engine-client.ts";
import type { KubernetesClient } from "../stack/kubernetes-client.ts";
import { waitFor } from "../stack/wait.ts";
import { condition, resource } from "../stack/resources.ts";

const INDEX = "sessions-demo";
const POLICY = "sessions";
const LIMIT = 50;
const DOCUMENTS = 200;

interface Stage {
  engine: EngineClient;
  /** Its namespace has a Ready SearchCluster named `logs`. */
  kube: KubernetesClient;
  say: (line: string) => void;
}

/** An application uses session ids as keys, so that every document adds a field. A policy stops that. */
export async function showFieldLimit({ engine, kube, say }: Stage) {
  const sessions = Object.fromEntries(Array.from({ length: 120 }, (_, at) => [`session${at}`, 1]));
  await engine.put(`/${INDEX}`, { settings: { number_of_replicas: 0 } });
  await engine.post(`/${INDEX}/_doc`, { visits: sessions });
  say(`${INDEX} uses session ids as keys: one document mapped ${Object.keys(sessions).length} of them as fields`);

  const spec = { cluster: "logs", indices: [INDEX], fields: { total: LIMIT } };
  await kube.create("indexpolicies", resource("IndexPolicy", POLICY, spec));
  const { status } = await waitFor("the policy to be applied", async () => {
    const policy = await kube.get("indexpolicies", POLICY);
    return condition(policy)?.status === "True" && policy;
  });
  say(`IndexPolicy ${POLICY} allows ${LIMIT} fields, and reports: ${status.violations[0].message}`);

  const bulk = Array.from({ length: DOCUMENTS }, (_, at) => [
    { index: {} },
    { visits: { [`session${1000 + at}`]: 1 } },
  ]);
  const { body } = await engine.attempt("POST", `/${INDEX}/_bulk`, bulk.flat());
  const errors = body.items.flatMap(({ index }) => index.error ?? []);
  const { visits } = (await engine.get(`/${INDEX}/_mapping`))[INDEX].mappings.properties;
  const fields = 1 + Object.keys(visits.properties).length;
  const reason = errors[0]?.caused_by?.reason ?? errors[0]?.reason;
  say(`Of ${DOCUMENTS} documents with new keys, ${errors.length} were rejected: ${reason}`);
  const { result } = await engine.post(`/${INDEX}/_doc`, { visits: { session1: 2 } });
  say(`The mapping stays at ${fields} fields, and a document with known keys is still ${result}`);

  await kube.delete("indexpolicies", POLICY);
  await engine.delete(`/${INDEX}`);
}
