import { z } from "zod";
import { MOST_MISTAKES } from "./budget.ts";
import { codePointOf } from "./decode.ts";
import type { Flaw, Path } from "./mistakes.ts";
import { closest, suggestion } from "./suggestion.ts";

type Shape = z.core.JSONSchema.JSONSchema;

export function isMapping(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

const shapeOf = (part: unknown): Shape => (isMapping(part) ? part : {});

function fieldsBelow({ properties = {} }: Shape, path: Path = []): Path[] {
  return Object.entries(properties).flatMap(([key, part]) => [
    [...path, key],
    ...fieldsBelow(shapeOf(part), [...path, key]),
  ]);
}

/** kubectl reads YAML 1.1, where these words are booleans too. */
function asBoolean(word: string): boolean | undefined {
  if (/^(y|yes|on)$/i.test(word)) return true;
  if (/^(n|no|off)$/i.test(word)) return false;
  return undefined;
}

/** Finds what a word processor or a web page leaves in pasted text. It would silently name another index. */
function pastingMistake(text: string): string | undefined {
  const invisible = /^[^\P{Z} ]|[^\P{Z} ]$|[\u00AD\u200B\u2060\uFEFF]/u.exec(text);
  if (invisible) return `has the invisible character ${codePointOf(invisible[0])}. Type it again`;
  return /^[“”„‘’].*[“”‘’]$/.test(text) ? 'is in typographic quotes. Use " or none' : undefined;
}

/** Walks a value beside its schema, to find what zod would pass over: it drops unknown keys. */
export class Inspection {
  readonly flaws: Flaw[] = [];
  readonly #root: Shape;

  constructor(root: Shape) {
    this.#root = root;
  }

  /** Whether it found so many flaws that it left the rest of the value alone. */
  get hasStopped(): boolean {
    return this.flaws.length >= MOST_MISTAKES;
  }

  /** Gives the value as the API server would see it. */
  tidy(value: unknown, shape: Shape, path: Path): unknown {
    if (this.hasStopped) return value;
    if (Array.isArray(value)) return value.map((item, at) => this.tidy(item, shapeOf(shape.items), [...path, at]));
    if (isMapping(value)) return this.#tidyMapping(value, shape, path);
    if (typeof value === "string") {
      this.#note(path, pastingMistake(value));
      if (shape.type === "boolean") return asBoolean(value) ?? value;
      // zod tries its patterns even on text that is too long, and can run out of stack. What is left is still too long.
      return shape.maxLength === undefined ? value : value.slice(0, 2 * shape.maxLength + 1);
    }
    if (shape.type === "string" && (typeof value === "number" || typeof value === "boolean")) {
      this.#note(path, "must be text. Put it in quotes");
      return String(value);
    }
    if (typeof value === "number" && (Number.isNaN(value) || Math.abs(value) > Number.MAX_SAFE_INTEGER))
      this.#note(path, "is too large to be kept exactly as a number. Put it in quotes");
    return value;
  }

  #tidyMapping(mapping: Record<string, unknown>, { properties, additionalProperties }: Shape, path: Path): unknown {
    const entries: [string, unknown][] = [];
    for (const [key, item] of Object.entries(mapping)) {
      if (this.hasStopped) break;
      const itemPath = [...path, key];
      if (!properties) {
        this.#note(itemPath, pastingMistake(key));
        entries.push([key, this.tidy(item, shapeOf(additionalProperties), itemPath)]);
      } else if (!Object.hasOwn(properties, key)) {
        this.#note(itemPath, pastingMistake(key) ?? `is not a field. ${this.#hint(key, Object.keys(properties))}`);
      } else if (item !== null) {
        // A field with nothing after it counts as absent, as in Kubernetes. `manifests.ts` refuses a bare switch.
        entries.push([key, this.tidy(item, shapeOf(properties[key]), itemPath)]);
      }
    }
    return Object.fromEntries(entries);
  }

  /** Suggests a field with a similar name here, or else one with this very name elsewhere. */
  #hint(key: string, siblings: string[]): string {
    if (closest(key, siblings) === undefined) {
      const elsewhere = fieldsBelow(this.#root).find((path) => path.at(-1) === key);
      if (elsewhere) return `Did you mean ${z.core.toDotPath(elsewhere)}? Check the indentation`;
    }
    return suggestion(key, siblings);
  }

  #note(path: Path, cause: string | undefined): void {
    if (cause) this.flaws.push({ path, cause });
  }
}
