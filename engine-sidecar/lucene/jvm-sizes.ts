import { isAscii } from "node:buffer";

// How a JVM with compressed pointers lays out the few objects whose size depends on a file's content.

const ARRAY_HEADER_BYTES = 16;
const STRING_BYTES = 24;
/** A `TreeMap`, and the wrapper that makes it read-only. */
const MAP_BYTES = 80;
const MAP_ENTRY_BYTES = 40;

export const arrayBytes = (contentBytes: number): number => Math.ceil((ARRAY_HEADER_BYTES + contentBytes) / 8) * 8;

/** One byte a character if all of the text is Latin-1, and otherwise two a UTF-16 unit. */
export function characterBytes(utf8: Buffer): number {
  if (isAscii(utf8)) return utf8.length;
  const text = utf8.toString();
  return /[\u0100-\uffff]/.test(text) ? text.length * 2 : text.length;
}

export const stringBytes = (characters: number): number => STRING_BYTES + arrayBytes(characters);

/** A small map of strings, given as keys and values in turn. All empty maps are one object. */
export function mapBytes(strings: Buffer[]): number {
  const frame = strings.length > 0 ? MAP_BYTES + (strings.length / 2) * MAP_ENTRY_BYTES : 0;
  return strings.reduce((sum, text) => sum + stringBytes(text.length), frame);
}
