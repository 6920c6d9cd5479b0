import { expect } from "vitest";

export const condition = (resource, type = "Ready") =>
  resource?.status?.conditions?.find((found) => found.type === type);

/** What must hold for every status that the controller writes, of any kind. */
export function checkStatusRules(resource) {
  const holds = (type) => condition(resource, type)?.status === "True";
  expect(condition(resource), "Ready is always present").toBeDefined();
  expect(
    ["Ready", "Reconciling", "Stalled"].filter(holds).length,
    "at most one of Ready, Reconciling and Stalled",
  ).toBeLessThan(2);
  expect(resource.status.observedGeneration).toBeLessThanOrEqual(resource.metadata.generation);
  for (const { reason, message, observedGeneration } of resource.status.conditions) {
    expect(reason).toMatch(/^[A-Z][A-Za-z]+$/);
    expect(message).toMatch(/^[^\p{Cc}]+$/u);
    expect(observedGeneration).toBe(resource.status.observedGeneration);
  }
}
