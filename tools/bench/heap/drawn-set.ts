import { EVERY_TYPE } from "./field-types.ts";
import { randomOf, type Random } from "./random.ts";
import { ALPHABETS, type Shape } from "./shape.ts";

/** Bounds on the work, which leave the engine with some megabytes to hold. */
const MOST_SEGMENT_FIELDS = 12_000;
const MOST_VALUES = 120_000;
const MOST_TERM_BYTES = 12e6;
const MOST_INDICES = 8;
const LEAST_BYTES = 5e6;

function drawOnce(random: Random, title: string): Shape {
  const objects = random.chance(0.4) ? random.between(1, 8) : 0;
  const documents = random.between(3, 200);
  return {
    title,
    indices: 1,
    shards: random.between(1, 6),
    segments: random.between(1, 30),
    documents,
    fields: random.between(5, 3000),
    types: Array.from({ length: random.between(1, 12) }, () =>
      random.chance(0.25) ? "keyword" : random.oneOf(EVERY_TYPE),
    ),
    fill: random.chance(0.25) ? random.between(20, 90) / 100 : 1,
    filled: random.between(1, documents),
    values: random.between(1, 6),
    nameLength: random.between(3, 80),
    alphabet: random.oneOf(Object.keys(ALPHABETS) as Shape["alphabet"][]),
    sameNames: random.chance(0.5),
    termLength: random.between(2, 1500),
    objects,
    nested: objects > 0 && random.chance(0.6) ? random.between(1, 4) : 0,
    deletes: random.chance(0.4) ? random.between(20, 100) / 100 : 0,
    ids: random.chance(0.5),
    merged: random.chance(0.1),
    reopened: random.chance(0.25),
    fetched: random.chance(0.2),
  };
}

/** Draws again until the shape is quick to build and large enough to measure. */
function drawShape(random: Random, title: string): Shape {
  for (;;) {
    const shape = drawOnce(random, title);
    const segments = shape.shards * shape.segments;
    const held = shape.shards * (shape.merged ? 1 : shape.segments);
    const roughBytes = shape.shards * 50_000 + held * (20_000 + shape.fields * shape.fill * 700) + shape.fields * 700;
    const indices = Math.ceil(LEAST_BYTES / roughBytes);
    const fields = indices * segments * shape.fields * shape.fill;
    const values = fields * shape.filled * shape.values * (shape.nested || 1);
    const isQuick =
      fields <= MOST_SEGMENT_FIELDS && values <= MOST_VALUES && values * shape.termLength <= MOST_TERM_BYTES;
    if (isQuick && indices <= MOST_INDICES) return { ...shape, indices };
  }
}

/** The shapes that the prices are checked on. */
export function drawnSet(seed: number, count: number): Shape[] {
  return Array.from({ length: count }, (_, at) => drawShape(randomOf(`${seed} ${at}`), `${seed}-${at}`));
}

export function describeShape(shape: Shape): string {
  const facts = [
    `${shape.indices} × ${shape.shards} × ${shape.segments} segments`,
    `${shape.fields} fields (${[...new Set(shape.types)].join(" ")})`,
    shape.fill < 1 && `${Math.round(shape.fill * 100)}% filled`,
    `${shape.filled} × ${shape.values} values of ${shape.termLength}`,
    `${shape.alphabet} names of ${shape.nameLength}`,
    ...(["nested", "deletes", "merged", "reopened", "fetched"] as const).filter((flag) => shape[flag]),
  ];
  return facts.filter(Boolean).join(", ");
}
