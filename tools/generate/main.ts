// Writes the generated files. With --check it writes nothing, and fails if one is out of date.
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { format, getFileInfo, resolveConfig } from "prettier";
import { definitionsYaml } from "../../crds/definition.ts";
import { KINDS } from "../../crds/kinds.ts";
import { valuesSchema } from "./chart-values.ts";
import { dashboardJson } from "./dashboards/dashboard.ts";
import { LIMITS_AND_HEAP } from "./dashboards/limits-and-heap.ts";
import { OVERVIEW } from "./dashboards/overview.ts";
import { SHRINKS } from "./dashboards/shrinks.ts";
import { fieldReference } from "./field-reference.ts";

const CHART = "charts/shardwright";

const FILES = [
  ...KINDS.map((kind) => [`docs/fields/${kind.plural}.md`, fieldReference(kind)]),
  // The files in crds/generated are links to these.
  ...KINDS.map((kind) => [`${CHART}/definitions/${kind.plural}.yaml`, definitionsYaml([kind])]),
  ...[OVERVIEW, SHRINKS, LIMITS_AND_HEAP].map((one) => [`${CHART}/dashboards/${one.name}.json`, dashboardJson(one)]),
  [`${CHART}/values.schema.json`, valuesSchema()],
];

for (const [path, text] of FILES) {
  const { ignored } = await getFileInfo(path, { ignorePath: ".prettierignore" });
  const wanted = ignored ? text : await format(text, { ...(await resolveConfig(path)), filepath: path });
  if (existsSync(path) && readFileSync(path, "utf8") === wanted) continue;
  if (process.argv.includes("--check")) {
    console.error(`${path} is out of date. Run \`npm run generate\`.`);
    process.exitCode = 1;
  } else {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, wanted);
  }
}
