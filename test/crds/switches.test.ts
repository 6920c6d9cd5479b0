import { expect, it } from "vitest";
import { stringify } from "yaml";
import { readManifests } from "../../cli/input/manifests.ts";
import { KINDS } from "../../crds/kinds.ts";
import { droppedSwitch } from "../../crds/switches.ts";
import { BARE_KEYS } from "./bare-keys.ts";

const read = (resource) =>
  readManifests([{ file: "it.yaml", bytes: Buffer.from(stringify(resource, { nullStr: "# maxPause: 5s" })) }]);

/** The resource as the API server has it after `kubectl apply`, which takes the nulls out before it sends it. */
function applied(resource) {
  const spec = JSON.parse(JSON.stringify(resource.spec, (_, value) => value ?? undefined));
  const annotations = { "kubectl.kubernetes.io/last-applied-configuration": JSON.stringify(resource) };
  return { spec, metadata: { annotations } };
}
const definitionOf = (name) => KINDS.find(({ kind }) => kind === name);

it("finds sections in every kind, at every depth", () => {
  expect(BARE_KEYS.map(({ field }) => field)).toEqual(
    expect.arrayContaining([
      "spec.online",
      "spec.target.aliases.logs",
      "spec.shards.split.online",
      "spec.sidecars.tls",
    ]),
  );
});

it.each(BARE_KEYS.filter(({ isSwitch }) => isSwitch))(
  "refuses a bare $field of a $kind",
  ({ kind, field, resource }) => {
    expect(() => read(resource)).toThrow(`${field}: has nothing after it`);
    expect(droppedSwitch(definitionOf(kind), applied(resource))).toContain(`${field} has nothing after it`);
  },
);

it.each(BARE_KEYS.filter(({ isSwitch }) => !isSwitch))("passes over a bare $field of a $kind", ({ kind, resource }) => {
  expect(read(resource).manifests[0].spec).toEqual(definitionOf(kind).spec.parse(applied(resource).spec));
  expect(droppedSwitch(definitionOf(kind), applied(resource))).toBeUndefined();
});

it("goes by the spec once somebody has given it the key by other means, or if the annotation is no JSON", () => {
  const { kind, resource } = BARE_KEYS.find(({ field }) => field === "spec.online");
  const { metadata, spec } = applied(resource);
  expect(droppedSwitch(definitionOf(kind), { metadata, spec: { ...spec, online: {} } })).toBeUndefined();
  const annotations = { "kubectl.kubernetes.io/last-applied-configuration": '{"spec":{"online":null' };
  expect(droppedSwitch(definitionOf(kind), { metadata: { annotations }, spec })).toBeUndefined();
});
