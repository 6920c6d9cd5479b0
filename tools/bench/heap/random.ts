import { hash } from "node:crypto";

/** Draws that depend on nothing but the seed. */
export function randomOf(seed: string) {
  let state = hash("sha256", seed, "buffer").readUInt32LE() || 1;
  /** Xorshift, from 0 up to 1. */
  function share() {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) / 2 ** 32;
  }
  const below = (bound: number) => Math.floor(share() * bound);
  return {
    below,
    chance: (probability: number) => share() < probability,
    oneOf: <T>(choices: readonly T[]) => choices[below(choices.length)],
    /** Each order of magnitude is as likely as the next. */
    between: (least: number, most: number) => Math.floor(least * ((most + 1) / least) ** share()),
    word: (length: number, letters = "abcdefghijklmnopqrstuvwxyz") =>
      Array.from({ length }, () => letters[below(letters.length)]).join(""),
  };
}

export type Random = ReturnType<typeof randomOf>;
