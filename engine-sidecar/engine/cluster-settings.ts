import { z } from "zod";
import type { Session } from "./session.ts";

const settings = z.record(z.string(), z.unknown()).default({});
const reply = z.object({ defaults: settings, persistent: settings, transient: settings });

function asText(value: unknown): string {
  const items: unknown[] = Array.isArray(value) ? value : [value];
  return items.join(",");
}

/** The cluster settings in force, flat, with each list joined by commas. */
export async function readClusterSettings(session: Session): Promise<Record<string, string>> {
  const query = { flat_settings: true, include_defaults: true };
  const { defaults, persistent, transient } = await session.send({ path: "/_cluster/settings", query, reply });
  const inForce = { ...defaults, ...persistent, ...transient };
  return Object.fromEntries(Object.entries(inForce).map(([key, value]) => [key, asText(value)]));
}
