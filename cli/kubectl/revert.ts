import { Command, Option } from "commander";
import { openRevertOf } from "../../core/resize/queue/reverts.ts";
import { API_VERSION, resourceSchema } from "../../crds/resource.ts";
import { SHRINK_REQUEST, SWITCHES, type ShrinkRequest } from "../../crds/shrink-request.ts";
import { duration } from "../../crds/units.ts";
import { UsageError } from "../usage-error.ts";
import { follow, wentWell } from "./follow.ts";
import { Kubectl, withKubectlFlags, type KubectlFlags } from "./kubectl.ts";

/** It leaves room for the ending in the longest name that Kubernetes takes. */
const LONGEST_STEM = 240;

interface RevertFlags extends KubectlFlags {
  name?: string;
  online?: boolean;
  switch?: string;
  retainFor?: string;
  dryRun?: boolean;
  wait: boolean;
}

/** The names count up, so that they do not grow when a revert is reverted. */
export function revertName(reverted: string, taken: string[]): string {
  const stem = reverted
    .replace(/-revert(-\d+)?$/, "")
    .slice(0, LONGEST_STEM)
    .replace(/[-.]+$/, "");
  let name = `${stem}-revert`;
  for (let number = 2; taken.includes(name); number++) name = `${stem}-revert-${number}`;
  return name;
}

/** A revert treats the writers, the cluster and its documents as the request did that it takes back. */
export function revertSpec({ metadata, spec, status }: ShrinkRequest, flags: Partial<RevertFlags>): object {
  const { cluster, verify, throttle, timeout } = spec;
  const online = spec.online ? { ...spec.online, repository: undefined } : flags.online && {};
  const chosen = { switch: flags.switch, retainFor: flags.retainFor, dryRun: flags.dryRun };
  const index = status?.plan?.target ?? spec.index.replaceAll("*", "");
  return { cluster, index, method: "Revert", reverts: metadata.name, online, verify, throttle, timeout, ...chosen };
}

export const revert = withKubectlFlags(
  new Command("revert").description("return to the index that a ShrinkRequest has retained, with every write since"),
)
  .argument("<name>", "the request, as `status` lists it")
  .option("--online", "keep the index writable, but for a short pause (default: as that request did)")
  .addOption(new Option("--switch <mode>", "Manual waits for approval (default: Automatic)").choices(SWITCHES))
  .option("--retain-for <duration>", "delete the newer index this long after the switch (default: keep it)")
  .option("--dry-run", "only run the checks")
  .option("--name <name>", "the name of the request that does it (default: <name>-revert)")
  .option("--no-wait", "create that request, and do not follow it")
  .action(async (name: string, flags: RevertFlags) => {
    if (flags.retainFor !== undefined && !duration.safeParse(flags.retainFor).success)
      throw new UsageError("--retain-for must be a duration such as 12h or 7d");
    const kubectl = new Kubectl(flags);
    const requests = await kubectl.list(SHRINK_REQUEST);
    const reverted = requests.find(({ metadata }) => metadata.name === name);
    if (!reverted) throw new UsageError(`This namespace has no ShrinkRequest ${JSON.stringify(name)}`);
    const open = openRevertOf(reverted, requests);
    if (open) throw new Error(`The ShrinkRequest ${open.metadata.name} is reverting ${name} already`);

    const taken = requests.map(({ metadata }) => metadata.name);
    const input = JSON.stringify({
      apiVersion: API_VERSION,
      kind: SHRINK_REQUEST.kind,
      metadata: { name: flags.name ?? revertName(name, taken) },
      spec: revertSpec(reverted, flags),
    });
    const request = await kubectl.json(["create", "--filename=-"], resourceSchema(SHRINK_REQUEST), { input });
    console.log(`Filed the ShrinkRequest ${request.metadata.name}`);
    if (!flags.wait) return;
    const ended = await follow(kubectl, request);
    if (!wentWell(ended)) process.exitCode = 1;
  });
