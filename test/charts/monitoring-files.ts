import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "yaml";
import { PROJECT_ROOT } from "../../tools/stack/project.ts";
import { CHART } from "./helm.ts";

export const RULE_FILE = join(CHART, "alerts/rules.yaml");
export const ALERTS = parse(readFileSync(RULE_FILE, "utf8")).groups.flatMap((group) => group.rules);
export const DASHBOARDS = readdirSync(join(CHART, "dashboards")).map((file) =>
  JSON.parse(readFileSync(join(CHART, "dashboards", file), "utf8")),
);
export const manual = () => readFileSync(join(PROJECT_ROOT, "docs/metrics-and-alerts.md"), "utf8");
