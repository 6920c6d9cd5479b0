// Finds where the parts of a JSON text lie, without building their values. It does not check what it passes over.

const code = (character: string): number => character.charCodeAt(0);
const [QUOTE, BACKSLASH, COMMA, SPACE] = [code('"'), code("\\"), code(","), code(" ")];
const [SLASH, STAR, LINE_FEED, RETURN] = [code("/"), code("*"), code("\n"), code("\r")];
const [OPEN_OBJECT, CLOSE_OBJECT, OPEN_ARRAY, CLOSE_ARRAY] = [code("{"), code("}"), code("["), code("]")];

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

/** The engines take comments inside a document, and give them back. */
function endOfComment(bytes: Buffer, start: number): number {
  const isBlock = bytes[start + 1] === STAR;
  for (let at = start + 2; at < bytes.length; at++) {
    if (isBlock && bytes[at] === STAR && bytes[at + 1] === SLASH) return at + 2;
    if (!isBlock && (bytes[at] === LINE_FEED || bytes[at] === RETURN)) return at + 1;
  }
  throw cutShort();
}

/** The text as a JSON parser takes it. */
export function withoutComments(bytes: Buffer): string {
  let [kept, from] = ["", 0];
  for (let at = 0; at < bytes.length; at++) {
    if (bytes[at] === QUOTE) at = endOfString(bytes, at) - 1;
    else if (bytes[at] === SLASH) {
      kept += bytes.toString("utf8", from, at);
      from = endOfComment(bytes, at);
      at = from - 1;
    }
  }
  return kept + bytes.toString("utf8", from);
}

/** Of a value inside an object or an array. */
export function endOfValue(bytes: Buffer, start: number): number {
  let depth = 0;
  for (let at = start; at < bytes.length; at++) {
    const byte = bytes[at] ?? 0;
    const closes = byte === CLOSE_OBJECT || byte === CLOSE_ARRAY;
    if (depth === 0 && (closes || byte === COMMA || byte <= SPACE)) return at;
    if (byte === QUOTE) at = endOfString(bytes, at) - 1;
    else if (byte === SLASH) at = endOfComment(bytes, at) - 1;
    else if (byte === OPEN_OBJECT || byte === OPEN_ARRAY) depth++;
    else if (closes) depth--;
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
