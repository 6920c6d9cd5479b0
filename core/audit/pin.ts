import type { IndexSnapshot } from "../cluster/snapshot/snapshot.ts";

const PINS = ["index.routing.allocation.require._id", "index.routing.allocation.require._name"];

/** The setting that ties an index to one node, as every tool does for a shrink. */
export function pinOf({ settings }: IndexSnapshot): string | undefined {
  return PINS.find((key) => /^[^*]+$/.test(settings[key] ?? ""));
}
