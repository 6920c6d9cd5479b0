import { startSidecar } from "../stack/shardwright.ts";
import { described, FULL_RECORDS, onFresh, SHORT_LINES } from "./fresh-indices.ts";
import { alternate, cpuSecondsOf, memoryOf, report, seconds } from "./measure.ts";
import { useSidecars } from "./resources.ts";
import { shrinkRequests } from "./shrinkers.ts";

const TENTH = { ...SHORT_LINES, documents: SHORT_LINES.documents / 10 };

/** The step `Verify` of one request, through a new sidecar, whose peak memory is thus that of this work alone. */
async function verifyFully(stack, indices) {
  const { kube, cluster, token } = stack;
  const sidecar = await startSidecar({ engine: cluster, token });
  await useSidecars(kube, [sidecar]);
  const usage = () => ({
    seconds: performance.now() / 1000,
    sidecar: cpuSecondsOf(sidecar),
    engine: cluster.nodes.reduce((sum, { pid }) => sum + cpuSecondsOf({ child: { pid } }), 0),
  });
  const marks: Record<string, ReturnType<typeof usage>> = {};
  const unwatch = await kube.watch("shrinkrequests", ({ object }) => (marks[object.status?.step] ??= usage()));
  await shrinkRequests(stack, indices, { verify: "Full", target: { replicas: 0 } });
  unwatch();
  const { peak } = memoryOf(sidecar);
  await useSidecars(kube, stack.sidecars);
  await sidecar.stop();
  const spent = Object.keys(marks.Verify).map((figure) => [figure, marks.AwaitReplicas[figure] - marks.Verify[figure]]);
  return { ...Object.fromEntries(spent), peak };
}

export async function verify(stack) {
  const cases = { short: SHORT_LINES, full: FULL_RECORDS, tenth: TENTH };
  const run = (contents) => onFresh(stack, contents, 1, (indices) => verifyFully(stack, indices));
  const figures = await alternate(Object.fromEntries(Object.entries(cases).map(([name, one]) => [name, run(one)])));
  for (const name of ["short", "full"]) {
    const { seconds: time, engine, sidecar } = figures[name];
    const rate = Math.round(cases[name].documents / time);
    report(
      `\`verify: Full\` on ${await described(stack, cases[name])}`,
      `${seconds(time)}: ${rate} a second. CPU: engine ${seconds(engine)}, sidecar ${seconds(sidecar)}`,
      "75,000 a second",
      rate >= 75_000,
    );
  }
  const { short, full, tenth } = figures;
  report(
    "The sidecar's peak memory in these, and for a tenth of the first",
    `${short.peak}, ${full.peak} and ${tenth.peak} MB`,
  );
}
