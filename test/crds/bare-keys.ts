import { KINDS } from "../../crds/kinds.ts";
import { openApiSchema } from "../../crds/definition.ts";

// Every place in every kind where a spec has an optional mapping of known fields, found by a walk of the test's own.

const LEAST_SPECS = {
  SearchCluster: { sidecars: { urls: ["http://127.0.0.1:9700"], tokenSecret: "token" } },
  ShrinkRequest: { cluster: "main", index: "logs" },
  IndexPolicy: { cluster: "main", indices: ["logs-*"] },
};

/** With nothing in them, these mean what their absence does. */
const HARMLESS = [
  "SearchCluster heap",
  "ShrinkRequest node",
  "ShrinkRequest target",
  "IndexPolicy fields",
  "SearchCluster throttle",
  "ShrinkRequest throttle",
];

function sectionsOf(schema, path: string[]): string[][] {
  const { properties = { logs: schema.additionalProperties ?? {} }, required = [] } = schema;
  return Object.entries<{ type?: string; properties?: object }>(properties)
    .filter(([, field]) => field.type === "object")
    .flatMap(([key, field]) => [
      ...(field.properties && !required.includes(key) ? [[...path, key]] : []),
      ...sectionsOf(field, [...path, key]),
    ]);
}

const withBareKey = (value, [key, ...rest]: string[]) => ({
  ...value,
  [key]: rest.length === 0 ? null : withBareKey(value?.[key], rest),
});

/** A resource for each, in which that key has nothing after it. */
export const BARE_KEYS = KINDS.flatMap((definition) =>
  sectionsOf(openApiSchema(definition).properties.spec, []).map((path) => {
    const { kind } = definition;
    const metadata = { name: `bare-${path.join("-").toLowerCase()}` };
    const spec = withBareKey(LEAST_SPECS[kind], path);
    return {
      kind,
      field: `spec.${path.join(".")}`,
      isSwitch: !HARMLESS.includes(`${kind} ${path.join(".")}`),
      resource: { apiVersion: "shardwright.dev/v1alpha1", kind, metadata, spec },
    };
  }),
);
