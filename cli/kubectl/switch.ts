import { Command } from "commander";
import { conditionOf, plainLine } from "../../core/conditions.ts";
import { resourceSchema } from "../../crds/resource.ts";
import { SHRINK_REQUEST } from "../../crds/shrink-request.ts";
import { isFinal } from "../../crds/shrink-status.ts";
import { isSatisfied } from "../verdict.ts";
import { follow } from "./follow.ts";
import { Kubectl, resourceOf, withKubectlFlags, type KubectlFlags } from "./kubectl.ts";

export const approveSwitch = withKubectlFlags(
  new Command("switch").description("let a ShrinkRequest that waits for approval switch, and follow it to its end"),
)
  .argument("<name>", "the request, as `status` lists it")
  .option("--no-wait", "approve it, and do not follow it")
  .action(async (name: string, flags: KubectlFlags & { wait: boolean }) => {
    const kubectl = new Kubectl(flags);
    const schema = resourceSchema(SHRINK_REQUEST);
    const { status } = await kubectl.json(["get", resourceOf(SHRINK_REQUEST)], schema, { names: [name] });
    if (status?.switchTime) {
      console.log(`The ShrinkRequest ${name} has switched already`);
      return;
    }
    if (isFinal(status?.phase) || status?.abort?.endsIn === "Failed" || status?.abort?.endsIn === "Cancelled") {
      const cause = plainLine(conditionOf(status, "Ready")?.message ?? "");
      throw new Error(`The ShrinkRequest ${name} is ${status?.phase ?? ""}, and has nothing to switch to. ${cause}`);
    }

    const patch = ["patch", resourceOf(SHRINK_REQUEST), "--type=merge", '--patch={"spec":{"switch":"Automatic"}}'];
    const approved = await kubectl.json(patch, schema, { names: [name] });
    const when = status?.phase === "AwaitingApproval" ? "" : " as soon as its target is ready";
    console.log(`The ShrinkRequest ${name} may switch${when}`);
    if (!flags.wait) return;
    const ended = await follow(kubectl, approved);
    if (!ended || !isSatisfied(ended)) process.exitCode = 1;
  });
