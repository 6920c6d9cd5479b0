import { z } from "zod";
import { canonicalJson, isObject, parseExact, stringifyExact } from "../../../../definition/exact-json.ts";
import { objectAt } from "../../../../definition/mapping-outline.ts";
import type { Json } from "../../../../definition/mapping-tree.ts";
import { OWN_PREFIX } from "../../../contract/analysis-rewrite.ts";

/** One value that we changed. Values are JSON text, which the engine stores untouched; an absent one was not there. */
const change = z.object({
  path: z.array(z.string()).min(1),
  before: z.string().optional(),
  after: z.string().optional(),
});
type Change = z.infer<typeof change>;

/** Stored as `_meta.shardwright` in each composable template that we edit or add. */
const editRecord = z.object({
  version: z.literal(1),
  policy: z.string(),
  plan: z.number(),
  changes: z.array(change),
  /** Whether the template had a `_meta` of its own. */
  hadMeta: z.boolean(),
});
export type EditRecord = z.infer<typeof editRecord>;

const textOf = (value: unknown): string | undefined => (value === undefined ? undefined : canonicalJson(value));
const own = (object: Json, key: string): unknown => (Object.hasOwn(object, key) ? object[key] : undefined);

/** Changes are recorded leaf by leaf, so that a user's later edit beside ours survives the undo. */
function changesBetween(before: unknown, after: unknown, path: string[]): Change[] {
  if (isObject(after) && (isObject(before) || before === undefined)) {
    const keys = new Set([...Object.keys(before ?? {}), ...Object.keys(after)]);
    const inner = [...keys].flatMap((key) => changesBetween(own(before ?? {}, key), own(after, key), [...path, key]));
    return before === undefined ? [...inner, { path, after: "{}" }] : inner;
  }
  if (textOf(before) === textOf(after)) return [];
  return [{ path, before: before === undefined ? undefined : stringifyExact(before), after: textOf(after) }];
}

function valueAt(body: Json, path: string[]): unknown {
  return path.reduce<unknown>((value, key) => (isObject(value) ? own(value, key) : undefined), body);
}

function withValue(body: Json, [key = "", ...rest]: string[], value: unknown): Json {
  const inner = rest.length > 0 ? withValue(objectAt(body, key), rest, value) : value;
  return inner === undefined
    ? Object.fromEntries(Object.entries(body).filter(([other]) => other !== key))
    : { ...body, [key]: inner };
}

export function recordOf(body: Json): EditRecord | undefined {
  return editRecord.safeParse(objectAt(body, "_meta").shardwright).data;
}

export function withRecord(original: Json, edited: Json, policy: string, plan: number): Json {
  const changes = changesBetween(original.template, edited.template, ["template"]);
  const shardwright: EditRecord = { version: 1, policy, plan, changes, hadMeta: original._meta !== undefined };
  return { ...edited, _meta: { ...objectAt(edited, "_meta"), shardwright } };
}

/** Whether every value that we wrote is still there. */
export function isIntact(body: Json, { changes }: EditRecord): boolean {
  return changes.every(({ path, after }) => after === "{}" || textOf(valueAt(body, path)) === after);
}

/** The template without our edit. A value that somebody has changed since is theirs, and stays. */
export function withoutEdit(body: Json): Json {
  const record = recordOf(body);
  if (!record) return body;
  let restored = withValue(body, ["_meta", "shardwright"], undefined);
  if (!record.hadMeta && textOf(restored._meta) === "{}") restored = withValue(restored, ["_meta"], undefined);
  for (const { path, before, after } of record.changes) {
    const value = valueAt(restored, path);
    if (textOf(value) === after) {
      restored = withValue(restored, path, before === undefined ? undefined : parseExact(before));
    } else if (Array.isArray(value)) {
      // A filter list that they have changed must not go on naming filters that are now gone.
      const theirs = value.filter((item) => typeof item !== "string" || !item.startsWith(OWN_PREFIX));
      restored = withValue(restored, path, theirs);
    }
  }
  return restored;
}
