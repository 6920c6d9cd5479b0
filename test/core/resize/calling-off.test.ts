import { expect, it } from "vitest";
import { Scenario } from "../../model/harness/scenario.ts";
import { SOME_KINDS } from "./kinds-of-request.ts";

const SMALL = { shards: 2, replicas: 0, documents: 8 };

async function stepsOf(spec) {
  const resize = new Scenario(SMALL);
  await resize.apply(spec).finish();
  const statuses = resize.history.map(({ status }) => status).filter((status) => status?.step);
  const steps = [...new Set(statuses.map(({ step }) => step))];
  return steps.map((step) => ({ step, hasSwitched: statuses.find((status) => status.step === step).switchTime }));
}

it.each(SOME_KINDS)(
  "undoes $name that is cancelled at any step before its switch, and at no later one",
  async ({ spec }) => {
    for (const { step, hasSwitched } of await stepsOf(spec)) {
      const resize = new Scenario(SMALL);
      resize.at(step, () => resize.change({ cancel: true })).apply(spec);
      const { message } = await resize.finish(hasSwitched ? "Succeeded" : "Cancelled");
      if (!hasSwitched) expect(message, step).toBe("The request was cancelled. Every change was undone");
    }
  },
);
