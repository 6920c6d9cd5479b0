// Opens the audit of the demo's troubled cluster in a real browser. `-- --screenshot` rewrites the README's picture.
import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { parseArgs } from "node:util";
import { chromium } from "playwright-core";
import { causeTroubles } from "../demo/troubles.ts";
import { newestOpenSearch, startEverything } from "../stack/everything.ts";
import { PROJECT_ROOT } from "../stack/project.ts";
import { engineVariables, scratchFile, shardwright } from "../stack/shardwright.ts";

const HOSTILE = "<img src=x onerror=alert(1)>";
const { values } = parseArgs({ options: { screenshot: { type: "boolean" } } });
const executablePath = process.env.SHARDWRIGHT_CHROMIUM ?? "/usr/bin/chromium";
if (!existsSync(executablePath)) {
  console.error("This test needs Chromium. On Debian: apt-get install chromium. Or name one in SHARDWRIGHT_CHROMIUM");
  process.exit(1);
}

const stack = await startEverything(newestOpenSearch());
await causeTroubles(stack);
const browser = await chromium.launch({ executablePath });

/** Whatever the page loads, runs or logs besides itself is a fault. */
async function openAudit(width: number) {
  const audit = shardwright(["audit", "--cluster=logs", "--top=4", "-o", "html"], engineVariables(stack.cluster));
  assert.equal(await audit.exited, 1, audit.stderr());
  const url = pathToFileURL(scratchFile("audit.html", audit.stdout())).href;
  const page = await browser.newPage({ viewport: { width, height: 800 } });
  const noise: string[] = [];
  page.on("request", (request) => void (request.url() === url || noise.push(request.url())));
  page.on("console", (message) => void noise.push(message.text()));
  page.on("dialog", (dialog) => void noise.push(dialog.message()));
  await page.goto(url);
  assert.deepEqual(noise, []);
  assert.equal(await page.evaluate("document.documentElement.scrollWidth"), width, "The page scrolls sideways");
  return page;
}

const page = await openAudit(1200);
assert.equal(await page.locator("h2").first().textContent(), "Refusing writes now");
assert.match(await page.locator("h3").first().innerText(), /at its shard limit/);
const pictures = await page.locator("figure").all();
assert.equal(pictures.length, 3);
for (const picture of pictures) {
  const slices = await picture.locator(".bar i").all();
  const widths = await Promise.all(slices.map(async (slice) => (await slice.boundingBox())?.width ?? 0));
  assert.ok(Math.max(...widths) > 50, `No bar shows in: ${await picture.innerText()}`);
}
console.log("ok: the emergency comes first, and the three pictures are drawn");
if (values.screenshot) await page.screenshot({ path: join(PROJECT_ROOT, "docs/images/audit.png"), fullPage: true });

const keys = Object.fromEntries(Array.from({ length: 49 }, (_, at) => [`key${at}`, { type: "keyword" }]));
await stack.engine.put("/hostile", {
  settings: { number_of_replicas: 0, "mapping.total_fields.limit": 50 },
  mappings: { properties: { [HOSTILE]: { properties: keys } } },
});
const narrow = await openAudit(400);
assert.ok((await narrow.locator("body").innerText()).includes(HOSTILE));
assert.equal(await narrow.locator("img").count(), 0);
console.log("ok: names from the cluster stay text, and the page fits a phone");

await browser.close();
process.exit(0);
