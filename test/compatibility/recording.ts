import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { indicesUnder } from "../core/resize/scenario/engine-state.ts";

// What the last release did to an engine and what it stored, kept so that a checkout without history can start from there.
// `SHARDWRIGHT_RECORD=1` writes the recordings anew from a build of that release.

export const IS_RECORDING = process.env.SHARDWRIGHT_RECORD !== undefined;

const fileOf = (name: string) => new URL(`recordings/${name}.json`, import.meta.url);

/** What differs from run to run, by its placeholder. */
async function variables(engine, prefix: string, own: Record<string, string>) {
  const [indices, { nodes }, { cluster_uuid }] = await Promise.all([
    indicesUnder(engine, prefix),
    engine.get("/_nodes?filter_path=nodes.*.name"),
    engine.get("/"),
  ]);
  return Object.entries({
    ...Object.fromEntries(
      Object.entries(indices).map(([name, { settings }]) => [
        `uuid${name.slice(prefix.length)}`,
        settings["index.uuid"],
      ]),
    ),
    ...Object.fromEntries(Object.entries(nodes).map(([id, { name }]) => [name, id])),
    cluster: cluster_uuid,
    prefix,
    ...own,
  });
}

export async function record(name: string, { engine, prefix, changes, stored, own = {} }) {
  const calls = changes.map(({ method, path, query, body }) => [method, `${path}?${query}`, body]);
  let text = JSON.stringify({ calls, stored }).replace(/\d{4}-\d\d-\d\dT[\d:.]+Z/g, "<now>");
  for (const [variable, value] of await variables(engine, prefix, own)) text = text.replaceAll(value, `<${variable}>`);
  writeFileSync(fileOf(name), `${text}\n`);
}

/** Makes the recorded calls, each once the last has taken effect, and gives what was stored. */
export async function replay(name: string, { engine, prefix, own = {} }) {
  async function current() {
    let text = readFileSync(fileOf(name), "utf8").replaceAll("<now>", new Date().toISOString());
    for (const [variable, value] of await variables(engine, prefix, own))
      text = text.replaceAll(`<${variable}>`, value);
    return JSON.parse(text);
  }
  for (const [method, path, body] of (await current()).calls) {
    await engine[method.toLowerCase()](
      path.replace("wait_for_completion=false", "wait_for_completion=true"),
      body || undefined,
    );
    await engine.get(
      "/_cluster/health?wait_for_events=languid&wait_for_no_relocating_shards&wait_for_no_initializing_shards",
    );
  }
  return (await current()).stored;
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
