// The requests that are recorded of each release, and the points at which each is stopped.
import { buffer } from "node:stream/consumers";
import { isFinal } from "../../crds/shrink-status.ts";
import { changesEngine } from "../../tools/stack/fault-proxy.ts";
import type { Release } from "../../tools/stack/releases.ts";
import { engineClient } from "../../tools/stack/engine-client.ts";
import { blocksWrites, isDeletion, isSwitch } from "../core/resize/scenario/calls.ts";
import { settled } from "../core/resize/scenario/engine-state.ts";
import { scenario } from "../core/resize/scenario/scenario.ts";
import type { Operator } from "../fixtures/operator.ts";
import { blankTemplateOf, FIXED_AGE, record } from "./recording.ts";

export interface Run {
  /** Its recordings are named `<name>-<stop>`. */
  name: string;
  spec: { method: string; cutover: string; online?: object; target?: object };
  /** Where the run differs from an earlier one. Absent: every step, and each point inside a pause. */
  stops?: string[];
}

const MERGED = { forceMergeSegments: 1 };

const RUNS: Run[] = [
  { name: "Shrink", spec: { method: "Shrink", cutover: "Replace", target: MERGED } },
  {
    name: "Reindex",
    spec: { method: "Reindex", cutover: "Replace", target: MERGED },
    stops: ["StartPrimaries", "CopyDocuments", "SealTarget", "Verify"],
  },
  { name: "OnlineShrink", spec: { method: "Shrink", cutover: "Replace", target: MERGED, online: {} } },
  {
    name: "OnlineReindex",
    spec: { method: "Reindex", cutover: "Retain", online: {} },
    stops: ["CopyDocuments", "SealTarget", "CatchUp", "PauseAndSwitch.switched", "ReleaseSources"],
  },
];

export const runsOf = (release: Release) => RUNS.filter(({ spec }) => release.hasOnline || !spec.online);

/** A pause is a single step, so its stops are the engine's calls. Each stands for the death of controller and sidecar. */
const STOPS_IN_PAUSES = {
  TakeSeed: { blocked: blocksWrites, cloned: ({ path }) => path.includes("/_clone/") },
  PauseAndSwitch: {
    admitted: ({ body }) => /"add":\{[^}]*-p\d+"/.test(body),
    blocked: blocksWrites,
    switched: isSwitch,
    replaced: isDeletion,
  },
};

/** An online request is sent writes before its seed, for its rounds, and for its last pause. */
const WRITES_AT = ["TakeSeed", "StartSeed", "HideSources"];

/** Creates three documents, and changes one and deletes one of the batch before. */
function batchOfWrites(batch: number) {
  const index = (id, number) => [{ index: { _id: id } }, { kind: "recorded", number }];
  const created = ["a", "b", "c"].flatMap((letter) => index(`recorded-${batch}${letter}`, batch));
  if (batch === 0) return created;
  return [...created, ...index(`recorded-${batch - 1}a`, -batch), { delete: { _id: `recorded-${batch - 1}b` } }];
}

/** Creates the source and files the request, alike for a recording and for its replay. */
export async function fileRequest(operator: Operator, spec: object) {
  const request = await scenario(operator, { shards: 2, documents: 20, settings: FIXED_AGE });
  await settled(operator.engine, request.index);
  await request.apply(spec, { read: false, write: false });
  const { metadata } = await operator.kube.get("shrinkrequests", request.prefix);
  return { request, subject: { engine: operator.engine, prefix: request.prefix, tag: metadata.uid.slice(0, 8) } };
}

/** Has the release run one request to its end, and holds it at each stop for as long as the recording takes. */
export async function recordRun(operator: Operator, release: Release, command: string, run: Run) {
  const { kube, apiProxy, engineProxy } = operator;
  // Being held must not cost the request its pause.
  const spec = run.spec.online ? { ...run.spec, online: { maxPause: "30s" } } : run.spec;
  const { request, subject } = await fileRequest(operator, spec);
  const { prefix } = request;
  // Under its own CRDs a new resource has no status, and the first release can't read the one that it is given now.
  await kube.patch("shrinkrequests", `${prefix}/status`, { status: { observedGeneration: 0 } });

  const writer = engineClient({ url: engineProxy.url, credentials: operator.cluster.credentials });
  const isOwn = (call) => `${call.path} ${call.body}`.includes(prefix) || call.path.endsWith(blankTemplateOf(subject));
  const reached = new Set<string>();
  let stored;

  async function reach(stop: string) {
    if (reached.has(stop)) return;
    reached.add(stop);
    if (run.spec.online && WRITES_AT.includes(stop))
      await writer.post(`/${request.alias}/_bulk`, batchOfWrites(WRITES_AT.indexOf(stop)));
    if (run.stops && !run.stops.includes(stop)) return;
    const changes = engineProxy.requests.filter(
      (call) => isOwn(call) && (changesEngine(call) || call.path.endsWith("/_refresh")),
    );
    await record(release, `${run.name}-${stop}`, subject, { changes, stored });
  }

  async function passAfter(exchange, work) {
    const reply = await exchange.forward();
    const body = await buffer(reply);
    if (reply.statusCode === 200) await work(body);
    exchange.response.writeHead(reply.statusCode, reply.headers).end(body);
  }

  apiProxy.rule = (exchange) => {
    if (!exchange.path.endsWith(`/${prefix}/status`)) return exchange.pass();
    return passAfter(exchange, async (body) => {
      stored = JSON.parse(body).status;
      if (stored.step) await reach(stored.step);
    });
  };
  engineProxy.rule = (exchange) => {
    const inPause = Object.entries(STOPS_IN_PAUSES[stored?.step] ?? {});
    const stop = inPause.find(([, matches]) => isOwn(exchange) && changesEngine(exchange) && matches(exchange));
    return stop ? passAfter(exchange, () => reach(`${stored.step}.${stop[0]}`)) : exchange.pass();
  };

  const controller = await operator.addController({ command });
  try {
    const { status } = await request.until("the request to end", ({ status }) => isFinal(status.phase), 120_000);
    return { status, reached: [...reached] };
  } finally {
    await controller.stop();
  }
}
