import { isAtLeast } from "../../definition/engine-version.ts";
import type { EngineInfo } from "../../engine-sidecar/contract/cluster.ts";

/** The first versions that honour `must_exist` when an alias is removed. */
const OLDEST = { OpenSearch: "2.12", Elasticsearch: "7.11" };

export function whyTooOld({ engine, version }: EngineInfo): string | undefined {
  return isAtLeast(version, OLDEST[engine])
    ? undefined
    : `${engine} ${version} is too old: it can't move aliases on a condition, which a safe switch needs. Upgrade it to ${OLDEST[engine]} or later`;
}
