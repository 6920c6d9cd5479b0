// What a release did to an engine and what it stored. Replaying that is much cheaper than running the release, and needs
// no Git history. `SHARDWRIGHT_RECORD=<commit>` writes one release's recordings from a build of it.
import { hash } from "node:crypto";
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { fileURLToPath } from "node:url";
import { RELEASES, type Release } from "../../tools/stack/releases.ts";
import { indicesUnder } from "../core/resize/scenario/engine-state.ts";

const TO_RECORD = process.env.SHARDWRIGHT_RECORD;

export const RECORDED_NOW = RELEASES.find(({ commit }) => commit === TO_RECORD);
if (TO_RECORD !== undefined && !RECORDED_NOW) throw new Error(`tools/stack/releases.ts has no release ${TO_RECORD}`);

/** A stored digest of a source's settings includes its age, which must therefore be the same in every run. */
export const FIXED_AGE = { "index.creation_date": "1790000000000" };

const folderOf = ({ commit }: Release) => fileURLToPath(new URL(`recordings/${commit}`, import.meta.url));

export const recordingsOf = (release: Release) =>
  readdirSync(folderOf(release)).map((file) => file.replace(/\.json$/, ""));

export const readRecording = (release: Release, name: string) =>
  readFileSync(join(folderOf(release), `${name}.json`), "utf8");

export function writeRecording(release: Release, name: string, text: string) {
  mkdirSync(folderOf(release), { recursive: true });
  writeFileSync(join(folderOf(release), `${name}.json`), `${text}\n`);
}

/** Whose indices are meant. `tag` is the part of a request's UID that its temporary names have. */
interface Subject {
  engine;
  prefix: string;
  tag?: string;
}

/** The empty template that stands while a target is created. Its name has a digest in place of the prefix. */
export function blankTemplateOf({ prefix, tag }: Subject) {
  return `shardwright-v1.blank-${hash("sha256", `${prefix}-logs-shrunk-${tag}`).slice(0, 16)}`;
}

/** What differs from run to run, by the name of its placeholder. */
async function variables({ engine, prefix, tag }: Subject) {
  const [indices, stats, { nodes }, { cluster_uuid }] = await Promise.all([
    indicesUnder(engine, prefix),
    engine.get(
      `/${prefix}*/_stats/docs?level=shards&expand_wildcards=open,hidden` +
        "&filter_path=indices.*.shards.*.commit.user_data.history_uuid",
    ),
    engine.get("/_nodes?filter_path=nodes.*.name"),
    engine.get("/"),
  ]);
  const found = new Map<string, string>();
  for (const [name, { settings }] of Object.entries(indices)) {
    const suffix = name.slice(prefix.length).replace(`-${tag}`, "");
    found.set(`uuid${suffix}`, settings["index.uuid"]);
    for (const [shard, [copy]] of Object.entries(stats.indices?.[name]?.shards ?? {}))
      found.set(`history${suffix}-${shard}`, copy.commit.user_data.history_uuid);
  }
  for (const [id, { name }] of Object.entries(nodes)) found.set(name, id);
  found.set("cluster", cluster_uuid).set("prefix", prefix);
  if (tag) found.set("tag", tag).set("blank template", blankTemplateOf({ engine, prefix, tag }));
  return found;
}

/** Saves the calls that the engine has taken, and what the release had stored by then. */
export async function record(release: Release, name: string, subject: Subject, { changes, stored }) {
  const calls = changes
    .filter(({ status }) => status < 300)
    .map(({ method, path, query, body }) => [method, `${path}?${query}`, body]);
  let text = JSON.stringify({ calls, stored }).replace(/\d{4}-\d\d-\d\dT[\d:.]+Z/g, "<now>");
  for (const [variable, value] of await variables(subject)) text = text.replaceAll(value, `<${variable}>`);
  writeRecording(release, name, text);
}

/** Makes the recorded calls, each once the last has taken effect, and gives what was stored, as of `time`. */
export async function replay(release: Release, name: string, subject: Subject, time = new Date()) {
  const { engine, prefix } = subject;
  async function withPresentValues() {
    let text = readRecording(release, name).replaceAll("<now>", time.toISOString());
    for (const [variable, value] of await variables(subject)) text = text.replaceAll(`<${variable}>`, value);
    return JSON.parse(text);
  }
  for (const [method, path, body] of (await withPresentValues()).calls) {
    await engine[method.toLowerCase()](
      path.replace("wait_for_completion=false", "wait_for_completion=true"),
      // The slices of a reindex deal the sequence numbers out anew in each run, so a round's deletion would miss.
      body.replaceAll(/,"if_seq_no":\d+,"if_primary_term":\d+/g, "") || undefined,
    );
    if (/\/_(bulk|refresh|flush|forcemerge)\?/.test(path)) continue;
    await engine.get(
      `/_cluster/health/${prefix}*?expand_wildcards=all&timeout=60s&wait_for_events=languid&wait_for_status=yellow` +
        "&wait_for_no_relocating_shards&wait_for_no_initializing_shards",
    );
  }
  return (await withPresentValues()).stored;
}

export function readJournal(folder: string) {
  const entries = readdirSync(folder, { recursive: true, withFileTypes: true }).filter(({ name }) =>
    name.endsWith(".json"),
  );
  const files = entries.map(({ parentPath, name }) => join(parentPath, name));
  return Object.fromEntries(files.map((file) => [relative(folder, file), readFileSync(file, "utf8")]));
}

export function writeJournal(folder: string, files: Record<string, string>) {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
}
