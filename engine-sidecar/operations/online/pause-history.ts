import type { Handler } from "../../engine/handler.ts";
import type { Host } from "../../engine/session.ts";

const PAUSES_REMEMBERED = 100;

/** Notes how long a pause lasted, for a caller that does not get the reply. */
export function rememberPause({ pauses }: Host, id: string | undefined, seconds: number): void {
  if (id !== undefined) pauses.set(id, seconds);
  for (const oldest of [...pauses.keys()].slice(0, -PAUSES_REMEMBERED)) pauses.delete(oldest);
}

export const recallPause: Handler<"recallPause"> = ({ host }, { pauseId }) =>
  Promise.resolve({ seconds: host.pauses.get(pauseId) });
