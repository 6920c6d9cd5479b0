import { expect, it } from "vitest";
import { auditPage } from "../../../cli/audit/html/page.ts";
import { manifestLines } from "../../../cli/audit/manifests.ts";
import { reportOn } from "../../../core/audit/report.ts";
import { days, GB, index, inspectionOf, mapped, NOW } from "../../core/audit/plain-audit.ts";

const DISK = { freeBytes: 10 * GB, reservedBytes: 15 * GB, floodBytes: 5 * GB };

const auditOf = (inspection) => ({ ...reportOn(inspection, 10), cluster: inspection.cluster, takenAt: NOW });
const decoded = (html) => html.replace(/&#(\d+);/g, (_, code) => String.fromCharCode(Number(code)));
/** Every tag, without the values of its attributes. */
const tagsOf = (page) => page.match(/<[^>]*>/g).map((tag) => tag.replace(/"[^"]*"/g, ""));

/** A problem of each urgency, with this as the name of a node and of an object. */
function troubled(name) {
  const largestObjects = [{ path: name, fields: 900, keys: 450 }];
  const indices = [mapped(index("trail"), { fields: 1000, largestObjects }), ...days("logs-2026.10", 3)];
  const inspection = inspectionOf(indices, { disk: DISK });
  inspection.allocation.nodes[0].name = inspection.heap.nodes[0].name = name;
  return auditOf(inspection);
}

it.each(["<script>alert(1)</script>", '"><img src=x>', "' onclick='x", "</pre></style>&lt;"])(
  "shows the name %s as text",
  (name) => {
    const page = auditPage(troubled(name));
    expect(tagsOf(page)).toEqual(tagsOf(auditPage(troubled("plain"))));
    expect(page).not.toContain(name);
    expect(decoded(page)).toContain(`The disk of ${name} is past`);
    expect(decoded(page)).toContain(`Most are under ${name} (900)`);
  },
);

it("refers to nothing outside itself, and forbids the browser to load anything", () => {
  const page = auditPage(troubled("plain"));
  expect(page).not.toMatch(/<(script|link|img|iframe|object|form)\b|\b(src|href)=|url\(|@import|https?:/);
  expect(page).toContain(`content="default-src 'none'; style-src 'unsafe-inline'"`);
});

it("has the findings by urgency, and then the pictures", () => {
  const page = auditPage(troubled("plain"));
  expect([...page.matchAll(/<h2>(.*?)<\/h2>/g)].map(([, heading]) => heading)).toEqual([
    "Refusing writes now",
    "Will refuse writes soon",
    "Wasteful",
    "The cluster in pictures",
    "What would mend it",
  ]);
  expect(page).toContain('style="width:90.00%" title="plain: 900"');
  expect(page).toContain('title="baseline (assumed): 512MB"');
  expect(page).toContain('title="in use (measured): 300MB"');
});

it("holds the YAML so that it can be copied as it is", () => {
  const audit = troubled("a: <b>");
  const [, yaml] = /<\/summary><pre>(.*?)<\/pre>/s.exec(auditPage(audit));
  expect(decoded(yaml)).toBe(manifestLines(audit).join("\n"));
});

it("says which indices could not be measured, also where it found no problem", () => {
  const page = auditPage(auditOf({ ...inspectionOf([index("orders", { mapping: undefined })]), heap: undefined }));
  expect(page).toContain("No problem was found");
  expect(page).toContain("did not answer: orders");
  expect(page).not.toMatch(/NaN|undefined|Infinity/);
});
