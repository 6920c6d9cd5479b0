import { describe } from "vitest";
import { clusterCases } from "./cluster.ts";
import { indexCases } from "./indices.ts";
import { keepNameCases } from "./keep-name.ts";
import { onlineCases } from "./online.ts";
import { periodCases } from "./periods.ts";
import { snapshotSeedCases } from "./snapshot-seed.ts";
import type { Subject } from "./subject.ts";
import { switchCases } from "./switching.ts";
import { targetCases } from "./targets.ts";

/**
 * What the model and the real engines must have in common. Where they differ, the engine is right. A test on the model may
 * lean only on behaviour that has a case here.
 */
export function describeContract(subject: Subject) {
  describe("the cluster", () => clusterCases(subject));
  describe.concurrent("an index", () => indexCases(subject));
  describe.concurrent("a target", () => targetCases(subject));
  describe.concurrent("a switch", () => switchCases(subject));
  describe.concurrent("several sources", () => periodCases(subject));
  describe.concurrent("an online request", () => onlineCases(subject));
  describe("a seed from a snapshot", () => snapshotSeedCases(subject));
  describe.concurrent("a name that is kept", () => keepNameCases(subject));
}
