// Finds where the parts of a JSON text lie, without building their values. It does not check what it passes over.

const code = (character: string): number => character.charCodeAt(0);
const [QUOTE, BACKSLASH, SLASH, COMMA, SPACE] = [code('"'), code("\\"), code("/"), code(","), code(" ")];
const [OPEN_OBJECT, CLOSE_OBJECT, OPEN_ARRAY, CLOSE_ARRAY] = [code("{"), code("}"), code("["), code("]")];

const cutShort = (): SyntaxError => new SyntaxError("The JSON text is cut short");

function skipSpace(text: string, start: number): number {
  for (let at = start; at < text.length; at++) if (text.charCodeAt(at) > SPACE) return at;
  throw cutShort();
}

function endOfString(text: string, start: number): number {
  for (let quote = text.indexOf('"', start + 1); quote >= 0; quote = text.indexOf('"', quote + 1)) {
    let backslashes = 0;
    while (text.charCodeAt(quote - backslashes - 1) === BACKSLASH) backslashes++;
    if (backslashes % 2 === 0) return quote + 1;
  }
  throw cutShort();
}

/** The engines take comments inside a document, and give them back. */
function endOfComment(text: string, start: number): number {
  const ending = text[start + 1] === "*" ? /\*\//g : /[\r\n]/g;
  ending.lastIndex = start + 2;
  if (!ending.test(text)) throw cutShort();
  return ending.lastIndex;
}

/** The text as a JSON parser takes it. */
export function withoutComments(text: string): string {
  let [kept, from] = ["", 0];
  for (let at = 0; at < text.length; at++) {
    const character = text.charCodeAt(at);
    if (character === QUOTE) at = endOfString(text, at) - 1;
    if (character !== SLASH) continue;
    kept += text.slice(from, at);
    from = endOfComment(text, at);
    at = from - 1;
  }
  return kept + text.slice(from);
}

/** Of a value inside an object or an array. */
export function endOfValue(text: string, start: number): number {
  let depth = 0;
  for (let at = start; at < text.length; at++) {
    const character = text.charCodeAt(at);
    const closes = character === CLOSE_OBJECT || character === CLOSE_ARRAY;
    if (depth === 0 && (closes || character === COMMA || character <= SPACE)) return at;
    if (character === QUOTE) at = endOfString(text, at) - 1;
    else if (character === SLASH) at = endOfComment(text, at) - 1;
    else if (character === OPEN_OBJECT || character === OPEN_ARRAY) depth++;
    else if (closes) depth--;
  }
  throw cutShort();
}

function eachPart(text: string, start: number, [open, close]: string, read: (start: number) => number): number {
  if (text[start] !== open) throw new SyntaxError(`Expected ${open} at ${start}`);
  let at = skipSpace(text, start + 1);
  while (text[at] !== close) {
    at = skipSpace(text, read(at));
    if (text[at] === ",") at = skipSpace(text, at + 1);
    else if (text[at] !== close) throw new SyntaxError(`Expected a comma at ${at}`);
  }
  return at + 1;
}

/** Gives the end of the array at `start`. `read` is told where each item starts, and says where it ends. */
export function eachItem(text: string, start: number, read: (start: number) => number): number {
  return eachPart(text, start, "[]", read);
}

/** The same for an object's values, each with its key as it is written. */
export function eachMember(text: string, start: number, read: (start: number, key: string) => number): number {
  return eachPart(text, start, "{}", (key) => {
    const keyEnd = endOfString(text, key);
    return read(skipSpace(text, skipSpace(text, keyEnd) + 1), text.slice(key + 1, keyEnd - 1));
  });
}
