import { expect, it } from "vitest";
import { requestOverview } from "../../../cli/kubectl/request-overview.ts";
import { naming } from "../../../cli/kubectl/resource-cells.ts";
import { planOf, REINDEX, timed } from "../../core/resize/estimate/timed.ts";
import { cluster, request } from "../../core/resize/plain-data.ts";

const saying = (reason, message) => ({ conditions: [{ type: "Ready", status: "False", reason, message }] });
const queued = (name, spec = {}) =>
  request({ ...REINDEX, ...spec }, name, { phase: "Pending", plan: planOf(), ...saying("Queued", "Waiting") });
const running = () =>
  timed(REINDEX, planOf(), { name: "busy" })
    .at(0, { step: "CopyDocuments", ...saying("Copying", "Copying\x1b[2J") })
    .at(0, { done: 0 })
    .at(30, { done: 0.5 });
const overview = (requests) => requestOverview(requests, [cluster({ maxConcurrentShrinks: 1 })], naming(false), 0);

it("gives totals, counts the queue, and lists what runs before what needs somebody", () => {
  const ended = Array.from({ length: 7 }, (_, at) =>
    request({}, `old-${at}`, { phase: "Succeeded", completionTime: `2026-01-02T00:00:0${at}Z` }),
  );
  const lines = overview([
    ...ended,
    request({}, "held", {
      phase: "Pending",
      plan: { checks: [{ result: "Waiting" }] },
      ...saying("IndexOpen", "Closed"),
    }),
    request({}, "broken", { phase: "Failed", ...saying("IndexFound", "No index") }),
    request({ switch: "Manual" }, "ready", { phase: "AwaitingApproval", ...saying("AwaitingApproval", "Try it") }),
    ...Array.from({ length: 70 }, (_, at) => queued(`q${at}`, { priority: at })),
    running().request,
  ]);
  expect(lines.map((line) => line.replace(/ +/g, " "))).toEqual([
    "81 requests: 71 Pending, 1 Shrinking, 1 AwaitingApproval, 7 Succeeded, 1 Failed.",
    "70 queued on main. The last should be done in about 1h59m.",
    "Next in line: q69, q68, q67 and 67 more.",
    "",
    "NAME INDEX PHASE DONE LEFT STATUS",
    expect.stringMatching(/^busy logs Shrinking (49|50)% 3\ds Copying \[2J$/),
    "ready logs AwaitingApproval - - Try it",
    "broken logs Failed - - No index",
    "held logs Pending - - Closed",
    ...[6, 5, 4, 3, 2].map((at) => expect.stringContaining(`old-${at} `)),
    "And 2 more that ended earlier.",
  ]);
});

it("promises no time behind a request that is stalled", () => {
  const stalled = running().at(31, { conditions: [{ type: "Stalled", reason: "Forbidden" }] }).request;
  expect(overview([stalled, queued("a")])[1]).toBe("1 queued on main. When the last will be done is not known.");
});
