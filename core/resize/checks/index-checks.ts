import { isAtLeast } from "../../../definition/engine-version.ts";
import { definitionClashes, mergeAliases } from "../../../definition/index-merging.ts";
import { refusedSetting } from "../../../definition/index-settings.ts";
import { aliasNameProblem, indexNameProblem, isWildcardAlias } from "../../../engine-sidecar/contract/names.ts";
import { whyTooOld } from "../../cluster/engine-age.ts";
import { foreignData } from "../../cluster/foreign-data.ts";
import { listed } from "../../wording.ts";
import { claimedIndices, isUnderWay, sharesCluster } from "../queue/claims.ts";
import { primariesOf } from "../job/copies.ts";
import { generationOf, tombstoneName, wildcardAlias } from "../job/names.ts";
import { reservedSettingProblem } from "../../../definition/target/requested-settings.ts";
import { BARRED_FROM_COPYING } from "./copying.ts";
import { anySource, postpone, refuse, type Draft, type Verdict } from "./draft.ts";

const OTHER_BLOCKS = ["read_only", "read_only_allow_delete", "read", "metadata", "search_only"].map(
  (block) => `index.blocks.${block}`,
);

export function exclusive({ request, sources, target, peers }: Draft): Verdict {
  const names = new Set([target, ...sources.map(({ name }) => name)]);
  const uuids = new Set(sources.map(({ uuid }) => uuid));
  for (const peer of peers.filter((other) => claimedIndices(other).length > 0)) {
    // Two SearchClusters may name one engine, and then only the UUIDs show it.
    const sharesSource = peer.status?.sources?.some(({ uuid }) => uuids.has(uuid));
    const sharesName = sharesCluster(peer, request) && claimedIndices(peer).some((name) => names.has(name));
    const who =
      peer.metadata.namespace === request.metadata.namespace
        ? `ShrinkRequest ${peer.metadata.name}`
        : "A ShrinkRequest in another namespace";
    if (isUnderWay(peer) && (sharesSource === true || sharesName || uuids.has(peer.status?.targetUuid ?? "")))
      return postpone(`${who} is working on the same index or target`);
    if (sharesSource) return refuse(`${who} has already replaced this index, and only retains it`);
  }
  return undefined;
}

function targetName({ request, target, sources }: Draft): Verdict {
  const problem = indexNameProblem(target);
  if (problem) return refuse(`The target name ${JSON.stringify(target)} ${problem}`);
  const derived = [tombstoneName(request, target), ...sources.map(({ name }) => wildcardAlias(request, name))].find(
    aliasNameProblem,
  );
  return refuse(derived && `The names are too long to make the working alias ${derived}, which must fit 255 bytes`);
}

function targetAliases({ spec, target, sources }: Draft): Verdict {
  for (const alias of Object.keys(spec.target?.aliases ?? {})) {
    const isIndex = alias === target || sources.some(({ name }) => name === alias);
    const problem = aliasNameProblem(alias) ?? (isIndex && "is the name of the source or the target");
    if (problem) return refuse(`target.aliases: ${JSON.stringify(alias)} ${problem}`);
  }
  return undefined;
}

function swapProblem(
  { spec, target, newest: { name }, allocation: { engine, version } }: Draft,
  stream: string,
): string | false {
  if (!isAtLeast(version, engine === "OpenSearch" ? "3.8" : "7.16")) {
    return `${name} backs the data stream ${stream}, and ${engine} ${version} can't swap a backing index`;
  }
  if (engine === "OpenSearch" && generationOf(target, stream) !== generationOf(name, stream)) {
    return `OpenSearch orders a data stream by its indices' names, so ${target} can't take the place of ${name}. Leave target.name out`;
  }
  return (
    Object.keys(spec.target?.aliases ?? {}).length > 0 &&
    "A backing index can't have aliases, so leave target.aliases out"
  );
}

function dataStream(draft: Draft): Verdict {
  const { name, dataStream: stream } = draft.newest;
  if (!stream) return undefined;
  return (
    refuse(draft.spec.cutover !== "None" && swapProblem(draft, stream.name)) ??
    postpone(
      stream.isWriteIndex && `${name} is the write index of the data stream ${stream.name}. Roll the stream over first`,
    )
  );
}

/** A time series stream sends each document to the index whose period has its timestamp, even after a rollover. */
function timeSeriesEnded(draft: Draft): Verdict {
  return postpone(
    anySource(draft, ({ dataStream: stream, settings }) => {
      const end = String(settings["index.time_series.end_time"]);
      return stream && Date.parse(end) > draft.now && `takes the stream's writes until its end_time, ${end}`;
    }),
  );
}

function allocationEnabled({ newest, allocation }: Draft): Verdict {
  const key = "index.routing.allocation.enable";
  const [where, value] =
    key in newest.settings
      ? [key, newest.settings[key]]
      : ["cluster.routing.allocation.enable", allocation.rules.enable ?? "all"];
  return postpone(String(value).toLowerCase() !== "all" && `Shards can't move while ${where} is "${String(value)}"`);
}

function supportedSettings(draft: Draft): Verdict {
  const { method, online } = draft.spec;
  return refuse(
    anySource(draft, ({ settings }) => {
      const barred = Object.entries({ ...draft.method.barredSettings, ...(online && BARRED_FROM_COPYING) }).find(
        ([key, harmless]) => key in settings && !harmless.test(String(settings[key])),
      );
      const key = refusedSetting(settings) ?? barred?.[0];
      return key && `has ${key} set, with which method ${method} can't make a true copy${online ? " online" : ""}`;
    }),
  );
}

/** The engine makes each next name from the expression that an index was created by, which a copy can't be given. */
function rollover({ spec, rolling }: Draft): Verdict {
  return refuse(
    rolling &&
      !spec.target?.name &&
      String(rolling.settings["index.provided_name"]).startsWith("<") &&
      `${rolling.name} is a write index named by date math, and after a copy every rollover would repeat its date. Roll it over first, or give target.name`,
  );
}

function mappingsAgree({ sources, definitions }: Draft): Verdict {
  if (sources.length < 2 || definitions.length < sources.length) return undefined;
  const indices = sources.map(({ settings }, at) => ({ settings, mapping: definitions[at]?.mapping ?? {} }));
  const clashes = definitionClashes(indices);
  return refuse(clashes[0] && `The sources define these differently: ${listed(clashes, 10)}`);
}

function aliasesAgree({ spec, definitions }: Draft): Verdict {
  const aliases = definitions
    .flatMap((definition) => definition.aliases)
    .filter(({ alias }) => !isWildcardAlias(alias));
  const { clashes } = mergeAliases(aliases, definitions.length);
  return refuse(
    spec.cutover !== "None" &&
      clashes[0] &&
      `On the target these aliases would show other documents, as the sources don't all have them alike: ${listed(clashes, 10)}`,
  );
}

/** Keeps the place of a check that only some methods have. */
const upToMethod = (): Verdict => undefined;

/** The checks that need no figures, in the order in which the status lists them. */
export const CHECKS: Record<string, (draft: Draft) => Verdict> = {
  EngineVersion: ({ allocation }) => refuse(whyTooOld(allocation)),
  TargetName: targetName,
  TargetFree: ({ target, targetTakenBy: kind }) =>
    refuse(
      kind !== "Missing" && `The target name ${target} is taken. Choose another target.name, or delete what bears it`,
    ),
  TargetSettings: ({ spec, method }) => refuse(reservedSettingProblem(spec, method.indexesAnew)),
  TargetAliases: targetAliases,
  ShardFactor: upToMethod,
  LocalData: (draft) => refuse(anySource(draft, foreignData)),
  SupportedSettings: supportedSettings,
  DataStream: dataStream,
  TimeSeriesEnded: timeSeriesEnded,
  Rollover: rollover,
  SourceStored: upToMethod,
  MappingsAgree: mappingsAgree,
  AliasesAgree: aliasesAgree,
  IndexOpen: (draft) => postpone(anySource(draft, (source) => !source.open && "is closed")),
  NoOtherBlocks: (draft) =>
    postpone(
      anySource(
        draft,
        ({ settings }) =>
          OTHER_BLOCKS.filter((key) => settings[key] === "true").map(
            (key) =>
              `has ${key} set, which forbids the changes that a resize needs. Set it to null; index.blocks.write may stay`,
          )[0],
      ),
    ),
  PrimariesActive: (draft) =>
    postpone(
      anySource(
        draft,
        (source) =>
          primariesOf(source)
            .filter((copy) => !copy.stats)
            .map(({ shard }) => `has no active primary for shard ${shard}`)[0],
      ),
    ),
  AllocationEnabled: allocationEnabled,
};
