import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { parseAllDocuments } from "yaml";

/** Each field of a JSON schema, and each value that it lists, as a dotted path. */
function fieldsOf(schema, at: string): string[] {
  const members = Object.entries(schema.properties ?? {}).flatMap(([name, inner]) => [
    `${at}.${name}`,
    ...fieldsOf(inner, `${at}.${name}`),
  ]);
  const values = (schema.enum ?? []).map((value) => `${at}=${value}`);
  return [...members, ...values, ...(schema.items ? fieldsOf(schema.items, `${at}[]`) : [])];
}

/** The names that programs can rely on, in the project that is built at `root`. */
export async function surfaceOf(root: string) {
  const shardwright = (...args: string[]) =>
    execFileSync(process.execPath, [join(root, "dist/cli/main.js"), ...args], { encoding: "utf8" });
  const commands = [...shardwright("--help").matchAll(/^ {2}(?!help)([a-z]+) /gm)].map(([, name]) => name);
  const contract = await import(pathToFileURL(join(root, "dist/engine-sidecar/contract/operations.js")).href);
  const manual = readFileSync(join(root, "docs/metrics-and-alerts.md"), "utf8");
  const surface = {
    fields: parseAllDocuments(shardwright("crds")).flatMap((document) => {
      const { names, versions } = document.toJS().spec;
      return versions.flatMap(({ name, schema }) => fieldsOf(schema.openAPIV3Schema, `${names.kind}/${name}`));
    }),
    flags: commands.flatMap((command) =>
      shardwright(command, "--help")
        .match(/--[a-z-]+/g)
        .map((flag) => `${command} ${flag}`),
    ),
    routes: contract.OPERATION_NAMES.map((name) => contract.routeOf(name)),
    // Another test compares the manual with what is served.
    metrics: manual.match(/\bshardwright_[a-z_]+[a-z]\b/g),
    values: fieldsOf(JSON.parse(readFileSync(join(root, "charts/shardwright/values.schema.json"), "utf8")), "values"),
  };
  return Object.fromEntries(Object.entries(surface).map(([kind, names]) => [kind, [...new Set(names)].sort()]));
}
