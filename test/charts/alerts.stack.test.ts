import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { parse } from "yaml";
import { PROJECT_ROOT } from "../../tools/stack/project.ts";
import { promtool } from "../../tools/stack/prometheus.ts";
import { ALERTS, manual, RULE_FILE } from "./monitoring-files.ts";

const CASES = join(PROJECT_ROOT, "test/charts/alerts.yaml");

it("has rules that Prometheus accepts, and that pass their cases", async () => {
  expect(await promtool(["check", "rules", "--lint-fatal", RULE_FILE])).toContain(`${ALERTS.length} rules found`);
  expect(await promtool(["test", "rules", CASES])).toContain("SUCCESS");
});

it.each(ALERTS)("has a case that fires $alert, and a runbook section", ({ alert, annotations }) => {
  const checks = parse(readFileSync(CASES, "utf8")).tests.flatMap((test) => test.alert_rule_test);
  expect(checks.filter((check) => check.exp_alerts).map((check) => check.alertname)).toContain(alert);
  expect(annotations.runbook).toBe(`docs/metrics-and-alerts.md#${alert.toLowerCase()}`);
  expect(manual()).toContain(`\n### ${alert}\n`);
});
