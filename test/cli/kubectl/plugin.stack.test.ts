import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { commandFolder, shellWord } from "../../../tools/stack/commands.ts";
import { writeKubeconfig } from "../../../tools/stack/kubernetes.ts";
import { scratchFolder, startProcess } from "../../../tools/stack/processes.ts";
import { resource } from "../../../tools/stack/resources.ts";
import { waitFor } from "../../../tools/stack/wait.ts";
import { loadIndex } from "../../core/resize/scenario/scenario.ts";
import { useOperator } from "../../fixtures/operator.ts";
import { ended } from "../terminal.ts";

const operator = useOperator();

/** As kubectl starts it, with no word of the engine's address or password. */
function start(args: string[], first = scratchFolder("empty")) {
  const { access, namespace } = operator;
  const PATH = `${first}:${commandFolder(access)}`;
  const env = { PATH, HOME: scratchFolder("home"), KUBECONFIG: writeKubeconfig(access) };
  return startProcess(access.kubectl, ["shardwright", ...args, "-n", namespace], { env });
}
const plugin = (...args: string[]) => ended(start(args));

async function index(name = operator.uniqueName()) {
  await loadIndex(operator.engine, name, {}, { shards: 2, replicas: 0 });
  return name;
}

it("audits through the sidecar, shrinks what that finds, and lists the request", async () => {
  const name = await index();
  const audit = await plugin("audit", "--index", name, "--allow=renaming,pauses", "-o", "json");
  expect(audit.code, audit.stderr).toBe(1);
  expect(audit.items[1]).toMatchObject({
    metadata: { namespace: operator.namespace },
    spec: { cluster: "main", index: name },
  });

  const { code, stdout, stderr } = await plugin("shrink", name, "--name=fewer", "--cutover=KeepName");
  expect([code, stdout], stderr).toEqual([0, "Filed the ShrinkRequest fewer\n"]);
  expect(stderr).toMatch(/Shrinking.*Succeeded.*has kept its name/s);
  expect((await plugin("status")).stdout).toMatch(
    /SearchClusters\n.*\n +main +(green|yellow) [^]*fewer +\S+ +Succeeded/,
  );

  const late = await plugin("cancel", "fewer");
  expect([late.code, late.stderr]).toEqual([1, expect.stringContaining("too late")]);
});

it("shows what a request waits for, leaves it running on Ctrl-C, and cancels it", async () => {
  const name = await index();
  await operator.engine.post(`/${name}/_close?wait_for_active_shards=1`);
  const watching = start(["shrink", name, "--name=held"]);
  await watching.ready("the check", () => watching.stderr().includes("is closed"));
  watching.signal("SIGINT");
  expect((await ended(watching)).stderr).toContain("kubectl shardwright cancel held");
  await operator.kube.create("indexpolicies", resource("IndexPolicy", "lost", { cluster: "other", indices: ["a"] }));
  await waitFor(
    "the policy's status",
    async () => (await operator.kube.get("indexpolicies", "lost")).status.conditions,
  );

  const { stdout } = await plugin("status");
  expect(stdout).toMatch(/held +\S+ +Pending .*is closed/);
  expect(stdout).toMatch(/lost .*SearchCluster .*other/);
  expect((await plugin("cancel", "held")).code).toBe(0);
  expect((await operator.kube.get("shrinkrequests", "held")).status.phase).toBe("Cancelled");
});

it("shrinks each visible index of a pattern, and follows the batch to its end", async () => {
  const prefix = operator.uniqueName();
  const [a, b, hidden] = await Promise.all(["a", "b", "hidden"].map((suffix) => index(`${prefix}-${suffix}`)));
  await operator.engine.put(`/${hidden}/_settings`, { "index.hidden": true });
  expect(await plugin("shrink", `${prefix}-*`, "--name=one")).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("matches 2 indices"),
  });

  const { code, stdout, stderr } = await plugin("shrink", `${prefix}-*`, "--priority", "-3");
  expect(code, stderr).toBe(0);
  expect(stdout).toMatch(/^(Filed the ShrinkRequest \S+\n){2}2 requests: 2 Succeeded\n$/);
  expect(stderr).toMatch(/^\S+: Succeeded: .*\n1 of 2 done, about \d+s left\n\S+: Succeeded: .*\n$/);
  const filed = (await operator.kube.list("shrinkrequests")).filter(({ spec }) => spec.index.startsWith(prefix));
  expect(filed.map(({ spec, status }) => [spec.index, spec.priority, status.estimate.percent])).toEqual([
    [a, -3, 100],
    [b, -3, 100],
  ]);

  const combining = await plugin(
    "shrink",
    `${prefix}-*`,
    "--method=Reindex",
    "--name=combined",
    "--no-wait",
    "--dry-run",
  );
  expect(combining.stdout).toBe("Filed the ShrinkRequest combined\n");
  expect((await operator.kube.get("shrinkrequests", "combined")).spec.index).toBe(`${prefix}-*`);
});

it("counts the queue, keeps that current, and starts first the request whose priority was raised", async () => {
  const { kube } = operator;
  const setCluster = (spec) => kube.patch("searchclusters", "main", { spec });
  const elsewhen = `0 ${(new Date().getUTCHours() + 12) % 24} * * *`;
  await setCluster({ maxConcurrentShrinks: 1, maintenanceWindow: { schedule: elsewhen, duration: "1h" } });
  onTestFinished(() => setCluster({ maxConcurrentShrinks: null, maintenanceWindow: null }));
  const prefix = operator.uniqueName();
  await Promise.all(["a", "b"].map((suffix) => index(`${prefix}-${suffix}`)));
  const filing = await plugin("shrink", `${prefix}-*`, "--switch=Manual", "--no-wait");
  const [first, second] = filing.stdout.match(/\S+$/gm);
  const again = await plugin("shrink", `${prefix}-*`);
  expect([again.code, again.stderr]).toEqual([1, expect.stringContaining(`to the ShrinkRequest ${first}`)]);

  await kube.patch("shrinkrequests", second, { spec: { priority: 1 } });
  const watching = start(["status", "--watch"]);
  const queue = new RegExp(`2 queued on main. The last should be done in about 1\\dh.*\n.*\n.*${second}, ${first}`);
  await watching.ready("the queue", () => queue.test(watching.stdout()));
  await setCluster({ maintenanceWindow: null });
  await watching.ready("both to be ready", () => watching.stdout().includes("2 AwaitingApproval"));
  watching.signal("SIGINT");
  const { code, stdout } = await ended(watching);
  expect([code, stdout]).toEqual([0, expect.stringMatching(new RegExp(`${first} +\\S+ +AwaitingApproval +\\d+% `))]);
  const startOf = async (name) => Date.parse((await kube.get("shrinkrequests", name)).status.startTime);
  expect(await startOf(second)).toBeLessThan(await startOf(first));
});

it("stops following with 0 once a request awaits approval, and says how to give it", async () => {
  const { code, stderr } = await plugin("shrink", await index(), "--switch=Manual", "--name=asking");
  expect([code, stderr]).toEqual([0, expect.stringMatching(/AwaitingApproval: .*shardwright switch asking.*\n$/)]);
});

it("approves a switch, points to the way back, and reverts twice", async () => {
  const name = await index();
  await operator.engine.put(`/${name}/_alias/${name}-live`);
  const holder = async () => Object.keys(await operator.engine.get(`/_alias/${name}-live`));
  await plugin("shrink", name, "--switch=Manual", "--name=tried");
  expect(await plugin("revert", "tried", "--name=early")).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("has not switched yet"),
  });
  expect(await plugin("switch", "early")).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("nothing to switch to"),
  });
  expect(await plugin("switch", "tried")).toMatchObject({ code: 0, stderr: expect.stringContaining("Succeeded") });
  expect((await plugin("cancel", "tried")).stderr).toContain("kubectl shardwright revert tried");

  expect(await plugin("revert", "tried")).toMatchObject({ code: 0, stdout: "Filed the ShrinkRequest tried-revert\n" });
  expect(await holder()).toEqual([name]);
  expect(await plugin("revert", "tried-revert")).toMatchObject({
    code: 0,
    stdout: "Filed the ShrinkRequest tried-revert-2\n",
  });
  expect(await holder()).toEqual([`${name}-shrunk`]);
});

it.each([
  [["switch", "nothing"], 1, "not found"],
  [["revert", "nothing"], 2, 'no ShrinkRequest "nothing"'],
  [["revert", "nothing", "--retain-for=soon"], 2, "--retain-for"],
  [["shrink", "no-such-*"], 1, "No index of main matches no-such-*"],
  [["shrink", "a,*"], 2, "INDEX"],
  [["shrink", "missing"], 1, "missing"],
  [["shrink", "logs", "--shards=many"], 2, "--shards"],
  [["shrink", "logs", "--cluster=other"], 2, "which SearchCluster is meant: main"],
  [["cancel", "nothing"], 1, "not found"],
])("names the cause when %j can't be done", async (args, code, cause) => {
  expect(await plugin(...args)).toMatchObject({ code, stderr: expect.stringContaining(cause) });
});

// Forwarding needs a kubelet, so this one verb of kubectl is played by a script that names the real sidecar's port.
it("reaches a sidecar inside Kubernetes through a forwarded port", async () => {
  const { kube, access, sidecar } = operator;
  const sidecars = { urls: ["http://gateway.search.svc:9700"], tokenSecret: "token" };
  await operator.controller.stop();
  await kube.create("searchclusters", resource("SearchCluster", "inside", { sidecars }));
  const folder = scratchFolder("forwarding");
  const script = `#!/bin/sh
case "$*" in
  *"port-forward --address=127.0.0.1 --namespace=search service/gateway :9700") echo "Forwarding from 127.0.0.1:${sidecar.port} -> 9700" ;;
  *) exec ${shellWord(access.kubectl)} "$@" ;;
esac
`;
  writeFileSync(join(folder, "kubectl"), script, { mode: 0o755 });
  const name = await index();
  const { stdout, stderr } = await ended(start(["audit", "--cluster=inside", "--index", name], folder));
  expect(stdout, stderr).toContain(`There are more shards than needed in ${name}`);
});
