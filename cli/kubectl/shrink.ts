import { Command, Option } from "commander";
import { requestName } from "../../core/policy/rules/shards/requests.ts";
import { API_VERSION, resourceSchema } from "../../crds/resource.ts";
import { CUTOVERS, METHODS, SHRINK_REQUEST, VERIFY_LEVELS, WRITE_MODES } from "../../crds/shrink-request.ts";
import { toMilliseconds } from "../../crds/units.ts";
import { LONGEST_PAUSE_MS } from "../../engine-sidecar/contract/online.ts";
import { repositoryNameProblem } from "../../engine-sidecar/contract/repositories.ts";
import { UsageError } from "../usage-error.ts";
import { isSatisfied } from "../verdict.ts";
import { follow } from "./follow.ts";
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

/** The request's spec, but for its cluster. */
export function specOf(index: string, flags: ShrinkFlags): object {
  const { method, shards, maxShardSize, verify, cutover, dryRun } = flags;
  const spec = {
    index,
    method,
    shards: shards === undefined ? undefined : Number(shards),
    maxShardSize,
    verify,
    cutover,
    online: onlineOf(flags),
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

export const shrink = withKubectlFlags(
  new Command("shrink").description("create a ShrinkRequest, and follow it to its end"),
)
  .argument("<index>", "the index, or an alias of one")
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
  .option("--dry-run", "only run the checks")
  .option("--cluster <name>", "the SearchCluster (default: the namespace's only one)")
  .option("--name <name>", "the request's name (default: made of the index's)")
  .option("--no-wait", "create it, and do not follow it")
  .action(async (index: string, flags: ShrinkFlags) => {
    const spec = specOf(index, flags);
    const kubectl = new Kubectl(flags);
    const cluster = await kubectl.searchCluster(flags.cluster);
    const metadata = { name: flags.name ?? requestName(index, `${index} ${Date.now()}`) };
    const input = JSON.stringify({
      apiVersion: API_VERSION,
      kind: SHRINK_REQUEST.kind,
      metadata,
      spec: { cluster: cluster.metadata.name, ...spec },
    });
    const request = await kubectl.json(["create", "--filename=-"], resourceSchema(SHRINK_REQUEST), { input });
    console.log(`Filed the ShrinkRequest ${request.metadata.name}`);
    if (!flags.wait) return;
    const ended = await follow(kubectl, request);
    if (!ended || !isSatisfied(ended)) process.exitCode = 1;
  });
