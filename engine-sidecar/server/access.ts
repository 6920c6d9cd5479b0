import { hash, timingSafeEqual } from "node:crypto";
import { OperationError } from "../contract/errors.ts";

const LEASES_REMEMBERED = 100;

/** Digests have one length, so the comparison gives away neither the token nor how long it is. */
export function checkToken(authorization: string | undefined, token: string): void {
  const digest = (text: string): Buffer => hash("sha256", text, "buffer");
  const offered = /^Bearer (.+)$/i.exec(authorization ?? "")?.[1] ?? "";
  if (!timingSafeEqual(digest(offered), digest(token)))
    throw new OperationError("Unauthorized", "The sidecar refused the token");
}

/** Stops a leader that was paused between checking its lease and sending a change. */
export class Fence {
  readonly #terms = new Map<string, number>();

  /** Notes the caller's term, and says whether a later one has been seen. A caller without election has none. */
  isBehind(header: string | undefined): boolean {
    const [, lease, digits] = /^(.{1,64}):(\d{1,10})$/.exec(header ?? "") ?? [];
    if (lease === undefined) return false;
    const latest = Math.max(Number(digits), this.#terms.get(lease) ?? 0);
    if (!this.#terms.has(lease) && this.#terms.size >= LEASES_REMEMBERED) this.#terms.clear();
    this.#terms.set(lease, latest);
    return Number(digits) < latest;
  }
}
