import { stringify } from "yaml";
import type { Resource } from "../../crds/resource.ts";
import type { OutputFormat } from "../flags.ts";

export type Item = Omit<Resource, "metadata"> & {
  metadata: Partial<Resource["metadata"]>;
};

/** YAML 1.1, because Kubernetes tools read a bare `on` or `no` as a boolean. */
export function toYaml(value: unknown): string {
  return stringify(value, { version: "1.1", aliasDuplicateObjects: false, lineWidth: 0 });
}

/** The resource without the UID and times that the journal gave it, so that `kubectl apply` takes it. */
function portable({ metadata: { name, namespace, generation }, ...rest }: Item): Item {
  const { apiVersion, kind, spec, status } = rest;
  return { apiVersion, kind, metadata: { name, namespace, generation }, spec, status };
}

export interface Result {
  items: Item[];
  /** Further keys of the List. */
  beside?: object;
  /** For people: blocks of lines. */
  text: () => string[][];
}

export function printResult(format: OutputFormat, { items, beside, text }: Result): void {
  const list = { apiVersion: "v1", kind: "List", items: items.map(portable), ...beside };
  const printers = {
    text: () =>
      text()
        .map((block) => `${block.join("\n")}\n`)
        .join("\n"),
    json: () => `${JSON.stringify(list, null, 2)}\n`,
    yaml: () => toYaml(list),
  };
  process.stdout.write(printers[format]());
}
