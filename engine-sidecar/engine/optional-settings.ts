import { OperationError } from "../contract/errors.ts";
import type { SettingsPatch } from "../contract/indices.ts";

const NOT_ACCEPTED = /(?:unknown|private index|internal) setting \[([^\]]+)\]/g;

/**
 * Sends `optional` and `required` together. Where the engine answers that it does not know one of the optional settings,
 * or keeps it to itself, they are sent again without it. Gives those that were left out.
 */
export async function sendAccepted(
  optional: SettingsPatch,
  required: SettingsPatch,
  send: (settings: SettingsPatch) => Promise<unknown>,
): Promise<string[]> {
  try {
    // To the engine, a key without a value would still define an analyzer.
    const all = Object.entries({ ...optional, ...required });
    await send(Object.fromEntries(all.filter(([key, value]) => value !== null || !key.startsWith("index.analysis."))));
    return [];
  } catch (error) {
    const message = error instanceof OperationError && error.code === "Rejected" ? error.message : "";
    const named = [...message.matchAll(NOT_ACCEPTED)].map(([, key]) => key);
    const refused = Object.keys(optional).filter((key) => named.includes(key) && !(key in required));
    if (refused.length === 0) throw error;
    const rest = Object.fromEntries(Object.entries(optional).filter(([key]) => !refused.includes(key)));
    return [...refused, ...(await sendAccepted(rest, required, send))];
  }
}
