import { URGENCIES, type Problem } from "../../../core/audit/problems/problem.ts";
import { listed } from "../../../core/wording.ts";
import { describeCluster, HEADINGS, passagesOf, type Audit, type Passage } from "../audit.ts";
import { manifestLines } from "../manifests.ts";
import { markup, type Markup } from "./markup.ts";
import { fieldsPicture, heapPicture, shardsPicture } from "./pictures.ts";
import { STYLE } from "./style.ts";

function passage({ parts, calls }: Passage): Markup {
  const entries = parts.map(([label, text]) => markup`<dt>${label}</dt><dd class="${label}">${text}</dd>`);
  return markup`<dl>${entries}</dl>${calls.length > 0 && markup`<pre>${calls.join("\n")}</pre>`}`;
}

function card(problem: Problem): Markup {
  return markup`<article><h3>${problem.title}</h3>${passagesOf(problem).map(passage)}</article>`;
}

function sections(problems: Problem[]): Markup[] {
  if (problems.length === 0) return [markup`<h2>No problem was found</h2>`];
  return URGENCIES.flatMap((urgency) => {
    const cards = problems.filter((problem) => problem.urgency === urgency).map(card);
    return cards.length > 0
      ? [markup`<section class="${urgency}"><h2>${HEADINGS[urgency]}</h2>${cards}</section>`]
      : [];
  });
}

/** One page that needs no other file, and runs no script. */
export function auditPage(audit: Audit): string {
  const { findings, cluster, takenAt, remedies } = audit;
  const title = `Audit of ${cluster.metadata.name}`;
  const unmeasured = markup`<p>Not measured, as a mapping or a primary shard did not answer: ${listed(findings.unmeasured)}</p>`;
  const yaml = markup`<h2>What would mend it</h2><details><summary>The YAML: ${remedies.length} resources</summary><pre>${manifestLines(audit).join("\n")}</pre></details>`;
  return markup`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title}</title>
<style>${STYLE}</style>
<h1>${title}</h1>
<p class="note">${describeCluster(audit)} Taken by Shardwright at ${new Date(takenAt).toISOString().slice(0, 16).replace("T", " ")} UTC.</p>
${findings.unmeasured.length > 0 && unmeasured}
${sections(findings.problems)}
<h2>The cluster in pictures</h2>
${[shardsPicture(findings.nodes), fieldsPicture(findings.fields), heapPicture(findings.nodes)]}
${remedies.length > 0 && yaml}
</html>
`.text;
}
