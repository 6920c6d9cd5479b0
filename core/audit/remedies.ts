import type { IndexSnapshot, Snapshot } from "../cluster/snapshot/snapshot.ts";
import { isWriteIndex, whyNeverTouch } from "../policy/rules/shards/quiet.ts";
import { requestName } from "../policy/rules/shards/requests.ts";
import { INDEX_POLICY } from "../../crds/index-policy.ts";
import { API_VERSION, type Kind } from "../../crds/resource.ts";
import type { SearchCluster } from "../../crds/search-cluster.ts";
import { SHRINK_REQUEST } from "../../crds/shrink-request.ts";
import { DEFAULT_FIELD_LIMIT, type FieldFinding, type ShardFinding } from "./findings.ts";

/** Only Replace frees the source's shards. Since it deletes the source, every document is compared first. */
const REPLACING = { verify: "Full", cutover: "Replace" };

interface Remedy {
  apiVersion: typeof API_VERSION;
  kind: string;
  metadata: { name: string; namespace?: string };
  spec: object;
}

/** Resources that would mend the findings, as short as a person would write them. */
export function remediesFor(
  { fields, shards }: { fields: FieldFinding[]; shards: ShardFinding[] },
  snapshot: Snapshot,
  { metadata }: SearchCluster,
): Remedy[] {
  const namespace = metadata.namespace === "default" ? undefined : metadata.namespace;
  const resource = ({ kind }: Kind, name: string, spec: object): Remedy => ({
    apiVersion: API_VERSION,
    kind,
    metadata: { name, namespace },
    spec: { cluster: metadata.name, ...spec },
  });
  const byName = new Map(snapshot.indices.map((index) => [index.name, index]));
  const missized = shards.flatMap((finding): (ShardFinding & { found: IndexSnapshot })[] => {
    const found = byName.get(finding.index);
    return found ? [{ ...finding, found }] : [];
  });

  const requests = missized
    .filter(({ found }) => !whyNeverTouch(found, snapshot))
    .map(({ index, found, fewestShards }) =>
      resource(SHRINK_REQUEST, requestName(index, found.uuid), {
        index,
        ...(fewestShards === undefined ? { method: "Reindex" } : { shards: fewestShards }),
        ...REPLACING,
      }),
    );

  const wide = fields.filter(({ verdict }) => verdict !== "Within").map(({ index }) => index);
  const growing = missized.flatMap(({ found }) =>
    isWriteIndex(found, snapshot) ? (found.writeIndexOf?.[0] ?? []) : [],
  );
  // Ignore, so that no document is lost to the limit.
  const limits = { total: DEFAULT_FIELD_LIMIT, beyondLimit: "Ignore" };
  const policies = [
    ...(wide.length > 0 ? [resource(INDEX_POLICY, "limit-fields", { indices: wide, fields: limits })] : []),
    // An index that is both goes to this one, since a tie would leave it to neither.
    ...(growing.length > 0
      ? [resource(INDEX_POLICY, "roll-over", { indices: growing, priority: 1, shards: { rollover: true } })]
      : []),
  ];
  return [...policies, ...requests];
}
