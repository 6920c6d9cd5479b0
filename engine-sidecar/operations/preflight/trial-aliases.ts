import { z } from "zod";
import { stringifyExact } from "../../../definition/exact-json.ts";
import type { MovedAlias } from "../../../definition/moved-aliases.ts";
import { refresh } from "../../engine/index-calls.ts";
import type { IndexMetadata } from "../../engine/index-metadata.ts";
import { aFewAtOnce } from "../../engine/search.ts";
import type { Session } from "../../engine/session.ts";
import { describeAliasDifferences, findAliasDifferences } from "../aliases/comparison.ts";
import { primaryShards, Side, type Shard } from "../aliases/side.ts";

const MOST_TRIES = 3;
/** These go by the index's name or by other documents, and a sample in an index of its own has neither. */
const NEEDS_THE_WHOLE_INDEX =
  /"(_index|has_child|has_parent|more_like_this|min_score|knn|neural|fuzzy|fuzziness|match_phrase_prefix)"/;

/** The documents of one shard of a source that are in the trial index, with the version of each by its id. */
export interface Sampled {
  shard: Shard;
  versions: Map<string, string>;
}

const versioned = z.object({ hits: z.object({ hits: z.array(z.object({ _id: z.string(), _version: z.number() })) }) });

const idsIn = (sample: Sampled[]): string[] => sample.flatMap(({ versions }) => [...versions.keys()]);

/** The trial index has one shard, so routing is left for the real target to show. */
function filtersToTry(aliases: MovedAlias[]): MovedAlias[] {
  return aliases
    .map(({ name, before, after }) => ({ name, before: { filter: before.filter }, after: { filter: after.filter } }))
    .filter(({ before, after }) => !NEEDS_THE_WHOLE_INDEX.test(stringifyExact([before, after])));
}

async function stillUnchanged({ shard, versions }: Sampled): Promise<Sampled> {
  const query = { ids: { values: [...versions.keys()] } };
  const { hits } = await shard.search({ query, size: versions.size, version: true, _source: false }, versioned);
  const same = hits.hits.filter(({ _id, _version }) => versions.get(_id) === String(_version));
  return { shard, versions: new Map(same.map(({ _id, _version }) => [_id, String(_version)])) };
}

function amongIds(ids: string[], shard: Shard): Shard {
  // Elasticsearch takes no more ids in one query than hits in one page.
  const mostInOneQuery = shard.pageSize;
  const should = Array.from({ length: Math.ceil(ids.length / mostInOneQuery) }, (_, at) => ({
    ids: { values: ids.slice(at * mostInOneQuery, (at + 1) * mostInOneQuery) },
  }));
  return { ...shard, scope: should.length > 0 ? { bool: { should } } : { match_none: {} } };
}

/** How the aliases would show other documents of the sample, as a clause. */
export async function tryAliases(
  session: Session,
  trial: IndexMetadata,
  sampled: Sampled[],
  aliases: MovedAlias[],
): Promise<string | undefined> {
  const filters = filtersToTry(aliases);
  if (filters.length === 0) return undefined;
  await refresh(session, trial.name);
  let sample = sampled;
  for (let tries = 0; tries < MOST_TRIES; tries++) {
    const ids = idsIn(sample);
    const sourceShards = sample.map((part) => amongIds(idsIn([part]), part.shard));
    const trialShards = primaryShards(session, trial).map((shard) => amongIds(ids, shard));
    const sides = { sources: new Side(session, sourceShards), target: new Side(session, trialShards) };
    const difference = describeAliasDifferences(await findAliasDifferences({ ...sides, sameFiles: false }, filters));
    if (difference === undefined) return undefined;
    // The sources take writes, and a document that has changed since it was sampled proves nothing.
    sample = await aFewAtOnce(sample, stillUnchanged);
    if (idsIn(sample).length === ids.length) return `among ${ids.length} documents that were tried, ${difference}`;
  }
  return undefined;
}
