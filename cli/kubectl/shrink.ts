import { Command, Option } from "commander";
import { requestName } from "../../core/policy/rules/shards/requests.ts";
import { API_VERSION, resourceSchema } from "../../crds/resource.ts";
import { CUTOVERS, METHODS, SHRINK_REQUEST, VERIFY_LEVELS } from "../../crds/shrink-request.ts";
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
  dryRun?: boolean;
  wait: boolean;
}

const flagOf = (field: PropertyKey): string =>
  field === "index" ? "INDEX" : `--${String(field).replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;

function specOf(index: string, { method, shards, maxShardSize, verify, cutover, online, dryRun }: ShrinkFlags): object {
  const spec = {
    index,
    method,
    shards: shards === undefined ? undefined : Number(shards),
    maxShardSize,
    verify,
    cutover,
    online: online ? {} : undefined,
    dryRun,
  };
  const { error } = SHRINK_REQUEST.spec.safeParse({ cluster: "any", ...spec });
  if (error)
    throw new UsageError(...error.issues.map(({ path: [field = ""], message }) => `${flagOf(field)}: ${message}`));
  return spec;
}

export const shrink = withKubectlFlags(
  new Command("shrink").description("create a ShrinkRequest, and follow it to its end"),
)
  .argument("<index>", "the index, or an alias of one")
  .option("--shards <count>", "how many shards it should have (default: the fewest within 50GB each)")
  .option("--max-shard-size <size>", "take the fewest shards that stay within this size")
  .addOption(new Option("--method <method>", "Split makes more shards (default: Shrink)").choices(METHODS))
  .option("--online", "keep the index writable, but for two short pauses")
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
