import { expect } from "vitest";

/** The resource versions between which a request was running. */
function spanOf({ history }) {
  const versions = history
    .filter(({ status }) => status?.step && status.phase !== "Succeeded")
    .map(({ metadata }) => Number(metadata.resourceVersion));
  return { from: versions[0], to: versions.at(-1) };
}

/** Takes four requests in their order of arrival, of which two may run at once and the first two want the same node. */
export function expectStartOrder(shrinks) {
  const spans = shrinks.map(spanOf);
  const runningAt = (version) => spans.filter(({ from, to }) => from <= version && version <= to).length;
  expect(Math.max(...spans.map(({ from }) => runningAt(from)))).toBe(2);
  expect(spans[1].from, "the second for a node starts after the first").toBeGreaterThan(spans[0].to);
  expect(spans[3].from, "the last to come starts after those with a free node").toBeGreaterThan(
    Math.max(spans[0].from, spans[2].from),
  );
}
