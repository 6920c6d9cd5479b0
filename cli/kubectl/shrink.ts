import { createInterface } from "node:readline";
import { Command, Option } from "commander";
import { plainLine } from "../../core/conditions.ts";
import { requestName } from "../../core/policy/rules/shards/requests.ts";
import { API_VERSION } from "../../crds/resource.ts";
import { CUTOVERS, METHODS, SHRINK_REQUEST, SWITCHES, VERIFY_LEVELS, WRITE_MODES } from "../../crds/shrink-request.ts";
import { toMilliseconds } from "../../crds/units.ts";
import { LONGEST_PAUSE_MS } from "../../engine-sidecar/contract/online.ts";
import { repositoryNameProblem } from "../../engine-sidecar/contract/repositories.ts";
import { UsageError } from "../usage-error.ts";
import { followBatch } from "./follow-batch.ts";
import { follow, wentWell, type Followed } from "./follow.ts";
import { Kubectl, withKubectlFlags, type KubectlFlags } from "./kubectl.ts";

interface ShrinkFlags extends KubectlFlags {
  cluster?: string;
  name?: string;
  method?: string;
  shards?: string;
  maxShardSize?: string;
  verify?: string;
  cutover?: string;
  online?: boolean;
  maxPause?: string;
  repository?: string;
  writes?: string;
  switch?: string;
  priority?: string;
  documentsPerSecond?: string;
  each?: boolean;
  dryRun?: boolean;
  wait: boolean;
}

const flagOf = (field: PropertyKey): string =>
  field === "index" ? "INDEX" : `--${String(field).replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;

/** A mistake in the spec, in the words of the command line. */
function describeIssue({ path, message }: { path: PropertyKey[]; message: string }): string {
  const inFlags = message.replace(/\bonline\.(\w+)/g, (_, field: string) => flagOf(field));
  return `${flagOf(path.at(-1) ?? "")}: ${inFlags}`;
}

/** Each field of `online` implies it, since nobody who gives one wants writes to be blocked. */
function onlineOf({ online, maxPause, repository, writes }: ShrinkFlags): object | undefined {
  const fields = { maxPause, repository, writes };
  return online === true || Object.values(fields).some((value) => value !== undefined) ? fields : undefined;
}

const numberOf = (text: string | undefined): number | undefined =>
  text === undefined ? undefined : Number(text.trim() || NaN);

/** The request's spec, but for its cluster. */
export function specOf(index: string, flags: ShrinkFlags): object {
  const { method, shards, maxShardSize, verify, cutover, priority, dryRun } = flags;
  const documentsPerSecond = numberOf(flags.documentsPerSecond);
  const spec = {
    index,
    method,
    shards: numberOf(shards),
    maxShardSize,
    verify,
    cutover,
    online: onlineOf(flags),
    switch: flags.switch,
    throttle: documentsPerSecond === undefined ? undefined : { documentsPerSecond },
    priority: numberOf(priority),
    dryRun,
  };
  const { data, error } = SHRINK_REQUEST.spec.safeParse({ cluster: "any", ...spec });
  if (error) throw new UsageError(...error.issues.map(describeIssue));
  if (data.online && toMilliseconds(data.online.maxPause) > LONGEST_PAUSE_MS)
    throw new UsageError(`--max-pause: It can be at most ${LONGEST_PAUSE_MS / 1000}s`);
  const nameProblem = flags.repository !== undefined && repositoryNameProblem(flags.repository);
  if (nameProblem) throw new UsageError(`--repository: It ${nameProblem}`);
  return spec;
}

/** With Reindex, a pattern stands for the sources of one request, which combines them. */
export function isForEachIndex(index: string, { method, each }: Pick<ShrinkFlags, "method" | "each">): boolean {
  return index.includes("*") && (method !== "Reindex" || each === true);
}

/** kubectl goes on after a request that is refused, so each one that exists is named even if this throws. */
async function create(kubectl: Kubectl, items: object[]): Promise<Followed[]> {
  const input = JSON.stringify({ apiVersion: "v1", kind: "List", items });
  const output = '--output=jsonpath={.metadata.namespace} {.metadata.name} {.metadata.uid}{"\\n"}';
  const { child, ended } = kubectl.start(["create", "--filename=-", output], input);
  const created: Followed[] = [];
  createInterface({ input: child.stdout }).on("line", (line) => {
    const [namespace = "", name = "", uid = ""] = plainLine(line).split(" ");
    created.push({ metadata: { namespace, name, uid } });
    console.log(`Filed the ShrinkRequest ${name}`);
  });
  await ended;
  return created;
}

export const shrink = withKubectlFlags(
  new Command("shrink").description(
    "create a ShrinkRequest for an index, or for each of many, and follow that to its end",
  ),
)
  .argument("<index>", "the index, an alias of one, or a pattern such as 'logs-2026.*'")
  .option("--shards <count>", "how many shards it should have (default: the fewest within 50GB each)")
  .option("--max-shard-size <size>", "take the fewest shards that stay within this size")
  .addOption(new Option("--method <method>", "Split makes more shards (default: Shrink)").choices(METHODS))
  .option("--online", "keep the index writable, but for short pauses; each of the next three flags implies it")
  .option("--repository <name>", "a snapshot repository, which spares the first pause")
  .addOption(
    new Option(
      "--writes <mode>",
      "Wait holds writes through an alias at the switch, and needs --repository (default: Refuse)",
    ).choices(WRITE_MODES),
  )
  .option("--max-pause <duration>", "the longest that writes are refused, or wait, at a time (default: 5s)")
  .addOption(
    new Option(
      "--cutover <cutover>",
      "Replace deletes the old index, and KeepName gives its name to the new one (default: Retain)",
    ).choices(CUTOVERS),
  )
  .addOption(new Option("--verify <level>", "how much to compare (default: Sample)").choices(VERIFY_LEVELS))
  .addOption(
    new Option("--switch <when>", "Manual waits for approval once the new index is ready (default: Automatic)").choices(
      SWITCHES,
    ),
  )
  .option(
    "--documents-per-second <count>",
    "the most that are copied or compared, or -1 for no limit (default: as the SearchCluster says)",
  )
  .option(
    "--priority <number>",
    "from -1000 to 1000; of the requests in the queue, the highest starts first (default: 0)",
  )
  .option("--each", "with --method Reindex and a pattern: reindex each index, rather than combine them into one")
  .option("--dry-run", "only run the checks")
  .option("--cluster <name>", "the SearchCluster (default: the namespace's only one)")
  .option("--name <name>", "the request's name (default: made of the index's)")
  .option("--no-wait", "create it, and do not follow it")
  .action(async (index: string, flags: ShrinkFlags) => {
    const isBatch = isForEachIndex(index, flags);
    // Every request of a batch has the same spec but for its index, so a mistake shows before anything is asked.
    const spec = specOf(isBatch ? index.replaceAll("*", "x") : index, flags);
    const kubectl = new Kubectl(flags);
    const cluster = await kubectl.searchCluster(flags.cluster);
    const indices = isBatch ? await (await import("./pattern.ts")).indicesToShrink(kubectl, cluster, index) : [index];
    if (flags.name !== undefined && indices.length > 1)
      throw new UsageError(`--name: It names one request, and ${index} matches ${indices.length} indices`);

    const items = indices.map((one) => ({
      apiVersion: API_VERSION,
      kind: SHRINK_REQUEST.kind,
      metadata: { name: flags.name ?? requestName(one, `${one} ${Date.now()}`) },
      spec: { cluster: cluster.metadata.name, ...spec, index: one },
    }));
    const requests = await create(kubectl, items);
    if (!flags.wait) return;
    const [only, ...others] = requests;
    const ended =
      only && others.length === 0 ? [await follow(kubectl, only)] : await followBatch(kubectl, cluster, requests);
    if (!ended.every(wentWell)) process.exitCode = 1;
  });
