// Finds where the parts of a JSON text lie, without building their values. It checks little of what it passes over.

const code = (character: string): number => character.charCodeAt(0);
const QUOTE = code('"');
const BACKSLASH = code("\\");
const COMMA = code(",");
const SPACE = code(" ");
const SLASH = code("/");
const LAST_ASCII = 0x7f;
const OPEN_OBJECT = code("{");
const CLOSE_OBJECT = code("}");
const OPEN_ARRAY = code("[");
const CLOSE_ARRAY = code("]");

/** From here on, a native search for the end of a string beats a loop. */
const LONG_STRING = 32;

/** Given where a value starts, gives where it ends. */
type Reader = (start: number) => number;

const cutShort = (): SyntaxError => new SyntaxError("The JSON text is cut short");

function skipSpace(bytes: Buffer, start: number): number {
  let at = start;
  while ((bytes[at] ?? Infinity) <= SPACE) at++;
  if (at >= bytes.length) throw cutShort();
  return at;
}

function endOfString(bytes: Buffer, start: number): number {
  for (let at = start + 1; at < bytes.length; at++) {
    const byte = bytes[at];
    if (byte === QUOTE) return at + 1;
    if (byte === BACKSLASH) at++;
    else if (at - start === LONG_STRING) {
      const quote = bytes.indexOf(QUOTE, at);
      if (quote > 0 && bytes[quote - 1] !== BACKSLASH) return quote + 1;
    }
  }
  throw cutShort();
}

/** Of a value inside an object or an array. The engines also store and give back what is not JSON, and that is refused. */
export function endOfValue(bytes: Buffer, start: number): number {
  let depth = 0;
  for (let at = start; at < bytes.length; at++) {
    const byte = bytes[at] ?? 0;
    const closes = byte === CLOSE_OBJECT || byte === CLOSE_ARRAY;
    if (depth === 0 && (closes || byte === COMMA || byte <= SPACE)) return at;
    if (byte === QUOTE) at = endOfString(bytes, at) - 1;
    else if (byte === OPEN_OBJECT || byte === OPEN_ARRAY) depth++;
    else if (closes) depth--;
    else if (byte === SLASH || byte === 0 || byte > LAST_ASCII) throw new SyntaxError(`Not JSON at ${at}`);
  }
  throw cutShort();
}

function eachPart(bytes: Buffer, start: number, open: number, close: number, read: Reader): number {
  if (bytes[start] !== open) throw new SyntaxError(`Expected ${String.fromCharCode(open)} at ${start}`);
  let at = skipSpace(bytes, start + 1);
  while (bytes[at] !== close) {
    at = skipSpace(bytes, read(at));
    if (bytes[at] === COMMA) at = skipSpace(bytes, at + 1);
    else if (bytes[at] !== close) throw new SyntaxError(`Expected a comma at ${at}`);
  }
  return at + 1;
}

/** Has `read` go over each item of the array at `start`, and gives the array's end. */
export function eachItem(bytes: Buffer, start: number, read: Reader): number {
  return eachPart(bytes, start, OPEN_ARRAY, CLOSE_ARRAY, read);
}

/** Has `read` go over the members that bear one of these plain ASCII names, and gives the object's end. */
export function eachMember(
  bytes: Buffer,
  start: number,
  names: readonly string[],
  read: (start: number, which: number) => number,
): number {
  return eachPart(bytes, start, OPEN_OBJECT, CLOSE_OBJECT, (key) => {
    const keyEnd = endOfString(bytes, key);
    const value = skipSpace(bytes, skipSpace(bytes, keyEnd) + 1);
    const which = names.findIndex((name) => name.length === keyEnd - key - 2 && isAt(bytes, key + 1, name));
    return which < 0 ? endOfValue(bytes, value) : read(value, which);
  });
}

function isAt(bytes: Buffer, start: number, text: string): boolean {
  for (let at = 0; at < text.length; at++) if (bytes[start + at] !== text.charCodeAt(at)) return false;
  return true;
}
