import { Command } from "commander";
import { resourceSchema } from "../../crds/resource.ts";
import { SHRINK_REQUEST } from "../../crds/shrink-request.ts";
import { follow } from "./follow.ts";
import { Kubectl, resourceOf, withKubectlFlags, type KubectlFlags } from "./kubectl.ts";

export const cancel = withKubectlFlags(
  new Command("cancel").description("roll a ShrinkRequest back, and follow that to its end"),
)
  .argument("<name>", "the request, as `status` lists it")
  .option("--no-wait", "ask for it, and do not follow it")
  .action(async (name: string, flags: KubectlFlags & { wait: boolean }) => {
    const kubectl = new Kubectl(flags);
    const patch = ["patch", resourceOf(SHRINK_REQUEST), "--type=merge", '--patch={"spec":{"cancel":true}}'];
    const asked = await kubectl.json(patch, resourceSchema(SHRINK_REQUEST), { names: [name] });
    console.log(`Asked the ShrinkRequest ${asked.metadata.name} to stop`);
    if (!flags.wait) return;
    const ended = await follow(kubectl, asked);
    if (ended?.status?.switchTime) {
      const wayBack = `. To return to the old one, run: kubectl shardwright revert ${name} -n ${ended.metadata.namespace}`;
      const advice = ended.status.sourceState === "Retained" ? wayBack : ", and that is not undone";
      console.error(`It was too late: the new index had taken over${advice}`);
    }
    if (!ended || ended.status?.switchTime) process.exitCode = 1;
  });
