import { expect, it } from "vitest";
import { declarationOf } from "../../../cli/input/declaration.ts";

const request = (name, cluster, namespace?) => ({
  kind: "ShrinkRequest",
  name,
  namespace,
  spec: { cluster },
  file: "a.yaml",
  line: 1,
});
const cluster = (name, namespace?) => ({ kind: "SearchCluster", name, namespace, spec: {}, file: "b.yaml", line: 1 });

it("gives the work the SearchCluster that it names, and the one namespace that is given", () => {
  const manifests = [cluster("other"), cluster("logs", "search"), request("a", "logs")];
  expect(declarationOf(manifests)).toEqual({
    namespace: "search",
    clusterName: "logs",
    cluster: manifests[1],
    policies: [],
    requests: [manifests[2]],
  });
});

it("needs no SearchCluster, and no work", () => {
  expect(declarationOf([request("a", "logs")])).toMatchObject({ namespace: "default", cluster: undefined });
  expect(declarationOf([cluster("logs")])).toMatchObject({ clusterName: "logs", requests: [] });
});

it("never sends one cluster what was meant for another", () => {
  const manifests = [request("a", "live"), request("b", "staging")];
  expect(() => declarationOf(manifests)).toThrow("several clusters: live, staging. Say with --cluster");
  expect(declarationOf(manifests, "staging").requests).toEqual([manifests[1]]);
  expect(() => declarationOf(manifests, "test")).toThrow("No resource is for the cluster test");
});

it("tells clusters of one name apart by their namespaces", () => {
  const manifests = [request("a", "logs", "live"), request("a", "logs", "staging")];
  expect(() => declarationOf(manifests, "logs")).toThrow("several clusters: live/logs, staging/logs");
  expect(declarationOf(manifests, "live/logs").requests).toEqual([manifests[0]]);
});

it("refuses two resources of one name", () => {
  expect(() => declarationOf([request("a", "logs"), { ...request("a", "logs", "search"), line: 9 }])).toThrow(
    "a.yaml:9: the ShrinkRequest a is also at a.yaml:1",
  );
});
