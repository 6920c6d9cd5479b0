import { expect, onTestFinished } from "vitest";
import { resource } from "../../../../tools/stack/resources.ts";
import { waitFor } from "../../../../tools/stack/wait.ts";

/**
 * Runs a request on the scenario's index, under another name, until it has switched and rests. The scenario's own request can
 * then be its revert, whose source is that request's target.
 */
export async function switchFirst({ kube, engineProxy }, resize, spec = {}) {
  const name = `${resize.prefix}-first`;
  onTestFinished(() => kube.delete("shrinkrequests", name));
  await kube.create(
    "shrinkrequests",
    resource("ShrinkRequest", name, { cluster: "main", index: resize.index, ...spec }),
  );
  const read = () => kube.get("shrinkrequests", name);
  const { status } = await waitFor("the first request to end", async () => {
    const request = await read();
    return request.status?.completionTime && request;
  });
  expect(status.phase, status.conditions[0].message).toBe("Succeeded");
  engineProxy.requests.splice(0);
  Object.assign(resize, { target: resize.index, index: status.plan.target });
  return { name, read, revert: { method: "Revert", reverts: name } };
}
