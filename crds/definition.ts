import { stringify } from "yaml";
import { z } from "zod";
import { GROUP, UNOBSERVED, VERSION, type Kind } from "./resource.ts";
import { BARE_KEY, childrenOf, switchesOf } from "./switches.ts";
import { CEL_KEY, type CelRule } from "./validation.ts";

export type OpenApiSchema = z.core.JSONSchema.JSONSchema;

/** Bends zod's output into what Kubernetes calls a structural schema. */
function makeStructural({ jsonSchema }: { jsonSchema: OpenApiSchema }): void {
  delete jsonSchema.propertyNames;
  if (jsonSchema.maximum === Number.MAX_SAFE_INTEGER) delete jsonSchema.maximum;
  if (jsonSchema.minimum === Number.MIN_SAFE_INTEGER) delete jsonSchema.minimum;
  const values = jsonSchema.additionalProperties;
  if (typeof values === "object" && Object.keys(values).length === 0) {
    delete jsonSchema.additionalProperties;
    jsonSchema["x-kubernetes-preserve-unknown-fields"] = true;
  }
}

/** CEL takes a field that is null for absent, and only the size of its parent shows that it is there. */
function ruleAgainstNull({ properties }: OpenApiSchema, switches: string[]): CelRule {
  if (!properties) return { rule: "self.all(key, dyn(self[key]) != null)", message: `a key ${BARE_KEY}` };
  const present = Object.keys(properties).map((key) => `(has(self.${key}) ? 1 : 0)`);
  return { rule: `size(dyn(self)) == ${present.join(" + ")}`, message: `${switches.join(" or ")} ${BARE_KEY}` };
}

/** The API server drops a null before it validates, unless the field is nullable. So a switch is, and a rule refuses it. */
function refuseBareSwitches(schema: OpenApiSchema, paths: string[][]): void {
  const switches = paths.flatMap((path) => (path.length === 1 ? path : []));
  for (const [key, child] of childrenOf(schema)) {
    if (switches.includes(key)) child.nullable = true;
    const below = paths.filter(([first]) => first === key).map((path) => path.slice(1));
    refuseBareSwitches(child, below);
  }
  if (switches.length === 0) return;
  schema[CEL_KEY] = [...((schema[CEL_KEY] ?? []) as CelRule[]), ruleAgainstNull(schema, switches)];
}

export function openApiSchema(kind: Kind): OpenApiSchema {
  const { spec, status, description } = kind;
  const root = z.object({
    spec: spec.describe("What is asked for."),
    status: status.optional().describe("What was observed and done."),
  });
  const schema = z.toJSONSchema(root.describe(description), {
    target: "openapi-3.0",
    io: "input",
    override: makeStructural,
  });
  Object.assign(schema.properties?.status ?? {}, { default: { observedGeneration: UNOBSERVED } });
  refuseBareSwitches(
    schema,
    switchesOf(kind).map((path) => ["spec", ...path]),
  );
  return schema;
}

export function customResourceDefinition(definition: Kind): object {
  const { kind, plural, shortNames, columns } = definition;
  return {
    apiVersion: "apiextensions.k8s.io/v1",
    kind: "CustomResourceDefinition",
    metadata: { name: `${plural}.${GROUP}` },
    spec: {
      group: GROUP,
      scope: "Namespaced",
      names: {
        kind,
        listKind: `${kind}List`,
        plural,
        singular: kind.toLowerCase(),
        shortNames,
        categories: ["shardwright"],
      },
      versions: [
        {
          name: VERSION,
          served: true,
          storage: true,
          subresources: { status: {} },
          additionalPrinterColumns: columns,
          schema: { openAPIV3Schema: openApiSchema(definition) },
        },
      ],
    },
  };
}

/** YAML 1.1, because Kubernetes tools read a bare `on` or `no` as a boolean. */
export function definitionsYaml(kinds: Kind[]): string {
  const options = { version: "1.1", aliasDuplicateObjects: false, lineWidth: 0 } as const;
  return kinds.map((kind) => `---\n${stringify(customResourceDefinition(kind), options)}`).join("");
}
