import { openApiSchema } from "../../crds/definition.ts";

const cell = (text) => text.replaceAll("|", "\\|");

function typeOf(schema) {
  if (schema.enum) return schema.enum.map((value) => `\`${value}\``).join(", ");
  if (schema.type === "array") return `list of ${typeOf(schema.items)}`;
  return schema.additionalProperties ? `map of ${typeOf(schema.additionalProperties)}` : schema.type;
}

function rows(schema, path) {
  if (schema.items) return rows(schema.items, `${path}[]`);
  if (schema.additionalProperties) return rows(schema.additionalProperties, `${path}.*`);
  return Object.entries<{ default?: unknown; description?: string }>(schema.properties ?? {}).flatMap(
    ([key, field]) => {
      const name = path ? `${path}.${key}` : key;
      const absent = schema.required?.includes(key) ? "required" : "";
      const fallback =
        field.default === undefined
          ? absent
          : `\`${typeof field.default === "string" ? field.default : JSON.stringify(field.default)}\``;
      return [
        `| \`${name}\` | ${typeOf(field)} | ${fallback} | ${cell(field.description ?? "")} |`,
        ...rows(field, name),
      ];
    },
  );
}

export function fieldReference(kind) {
  const { properties = {} } = openApiSchema(kind);
  const table = (part) => [
    `## ${part}`,
    "",
    "| Field | Type | Default | Meaning |",
    "|-|-|-|-|",
    ...rows(properties[part], ""),
    "",
  ];
  const note = "<!-- Generated from crds/ by `npm run generate`. -->";
  return [note, "", `# ${kind.kind} fields`, "", kind.description, "", ...table("spec"), ...table("status")].join("\n");
}
