import { conditionOf } from "../../core/conditions.ts";
import { partsOf } from "../../core/resize/parts.ts";
import { figure, listed } from "../../core/wording.ts";
import { hasWorkLeft } from "../journal/resume.ts";
import { requestVerdict } from "../output/resource-text.ts";
import { bulleted, section } from "../output/table.ts";
import type { Cost, Entry } from "./batch.ts";
import { describeWrites } from "./request-summary.ts";

// What a reader has to know of a batch before applying it. What holds for many requests is said once.

type Costed = Entry & { cost: Cost };

/** Something that is said of one request. Those with the same `key` say the same of different indices. */
interface Remark {
  entry: Entry;
  text: string;
  key: string;
}

const namesOf = (remarks: Remark[]): string => listed(remarks.map(({ entry }) => entry.request.metadata.name));

function grouped(remarks: Remark[]): [Remark, ...Remark[]][] {
  const groups = new Map<string, [Remark, ...Remark[]]>();
  for (const remark of remarks) {
    const group = groups.get(remark.key);
    if (group) group.push(remark);
    else groups.set(remark.key, [remark]);
  }
  return [...groups.values()];
}

/** The text without the names of the request's own indices. */
function remarkOn(entry: Entry, text: string): Remark {
  const { spec, status } = entry.request;
  const names = new Set([spec.index, status?.plan?.target, ...(entry.cost?.sources ?? [])]);
  const isName = (word: string): boolean => names.has(word) || names.has(word.replace(/[.,:;]$/, ""));
  const words = text.split(" ").map((word) => (isName(word) ? "" : word));
  return { entry, text, key: words.join(" ") };
}

/** Each kind of remark in the words of its first request, and then which others it holds for. */
function withLikes(remarks: Remark[]): string[] {
  return grouped(remarks).map(([first, ...others]) => {
    const likewise = others.length > 0 ? `. Likewise for ${namesOf(others)}` : "";
    return `${first.entry.request.metadata.name}: ${first.text}${likewise}.`;
  });
}

/** Why the request would not simply run now. */
function hindranceOf({ request, cost, rival }: Entry): string | undefined {
  if (rival !== undefined)
    return `It would wait for ${rival}, which works on the same index, and then be checked again`;
  const isDone = request.status?.phase === "Succeeded" && !hasWorkLeft(request);
  if (cost || isDone) return undefined;
  const verdict = `${requestVerdict(request)}${request.status?.sources ? ", as the journal has it" : ""}`;
  return `${verdict}. ${conditionOf(request.status, "Ready")?.message ?? ""}`;
}

/** The requests that treat writers alike are described by the one that holds them up for longest. */
function writeLines(entries: Costed[]): string[] {
  const longestFirst = entries.toSorted((a, b) => b.cost.forecast.buildingSeconds - a.cost.forecast.buildingSeconds);
  const remarks = longestFirst.map((entry): Remark => {
    const { request, cost } = entry;
    const timeless = { ...cost.forecast, buildingSeconds: 0, deletionSearch: { few: 0, many: 0 } };
    return { entry, text: describeWrites(request.spec, cost.forecast), key: describeWrites(request.spec, timeless) };
  });
  return grouped(remarks).map((group) => `${namesOf(group)}${group.length > 1 ? ", at worst" : ""}: ${group[0].text}`);
}

function deletionLines(entries: Costed[]): string[] {
  const deleting = entries.filter(({ request, cost }) => !cost.keepsSources || request.spec.retainFor !== undefined);
  const describe = ({ request: { spec } }: Entry, sources: string): string =>
    partsOf(spec).cutover.describe(spec, sources).deletes;
  const remarks = deleting.map((entry): Remark => ({ entry, text: "", key: describe(entry, "") }));
  return grouped(remarks).map((group) => {
    const sources = group.flatMap(({ entry }) => entry.cost?.sources ?? []);
    const subject = sources.length > 1 ? `${figure(sources.length)} indices (${listed(sources)})` : sources.join();
    return describe(group[0].entry, subject);
  });
}

export function warningLines(entries: Entry[]): string[] {
  const running = entries.filter((entry): entry is Costed => entry.cost !== undefined && entry.booking !== undefined);
  const hindrances = entries.flatMap((entry) => {
    const hindrance = hindranceOf(entry);
    return hindrance === undefined ? [] : remarkOn(entry, hindrance);
  });
  const notices = entries.flatMap((entry) => {
    const { plan, phase } = entry.request.status ?? {};
    return phase === "Failed" ? [] : (plan?.notices ?? []).map((notice) => remarkOn(entry, notice));
  });
  return [
    ...section("Would not start now", bulleted(withLikes(hindrances))),
    ...section("Writes", bulleted(writeLines(running))),
    ...section("Deletes", bulleted(deletionLines(running))),
    ...section("Notices", bulleted(withLikes(notices))),
  ];
}
