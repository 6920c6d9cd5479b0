import fc from "fast-check";

// Indices as people really configure them. A case is plain data, so a failing one can be read and replayed.

const FIELDS = {
  "@timestamp": { type: "date" },
  kind: { type: "keyword" },
  number: { type: "long" },
  version: { type: "keyword" },
  title: { type: "text", fields: { raw: { type: "keyword", ignore_above: 18 } } },
  secret: { type: "keyword" },
};
const TITLES = [
  "Running shoes",
  "the quick brown fox jumps",
  "Größe ÜBER alles",
  "a",
  "日本語 テキスト",
  "running RUNNING ran",
];
const DAY_MS = 86_400_000;
export const DOCUMENTS = 24;

const HOSTILE = {
  settings: {
    "index.analysis.analyzer.default.tokenizer": "standard",
    "index.max_result_window": 7,
    "index.priority": 3,
  },
  mappings: { _source: { excludes: ["secret"] }, dynamic: "strict", properties: { stray: { type: "ip" } } },
};

/** Each trait has variants, of which a case takes one or none. A variant is laid over the plain index. */
export const TRAITS = {
  routing: {
    optional: { routing: (number) => (number % 2 ? `tenant-${number % 5}` : undefined) },
    required: { mappings: { _routing: { required: true } }, routing: (number) => `tenant-${number % 5}` },
    partitioned: {
      settings: { routing_partition_size: 2 },
      mappings: { _routing: { required: true } },
      routing: (number) => `tenant-${number % 3}`,
    },
    spread: {
      settings: { routing_partition_size: 2, number_of_routing_shards: 8 },
      mappings: { _routing: { required: true } },
      routing: (number) => `tenant-${number % 3}`,
    },
    clashing: { routing: (number) => `tenant-${number}`, id: (number) => `doc-${number % 3}` },
  },
  structure: {
    sorted: { settings: { "sort.field": "number", "sort.order": "desc" } },
    nested: {
      properties: { parts: { type: "nested", properties: { part: { type: "long" }, note: { type: "text" } } } },
      fields: (number) => ({ parts: [{ part: number % 3, note: "left" }, { part: 7 }] }),
    },
    rich: {
      mappings: {
        _meta: { ratio: 0.5, owner: "search" },
        dynamic_templates: [{ strings: { match_mapping_type: "string", mapping: { type: "keyword" } } }],
      },
      properties: {
        place: { type: "geo_point" },
        address: { type: "ip", ignore_malformed: true },
        span: { type: "integer_range" },
        blob: { type: "binary" },
        hint: { type: "completion" },
        off: { type: "object", enabled: false },
        unindexed: { type: "keyword", index: false, doc_values: false, store: true },
        amount: { type: "double", null_value: 2 },
        synonym: { type: "alias", path: "number" },
        copied: { type: "text", copy_to: "title", term_vector: "yes" },
      },
      fields: (number) => ({
        place: [number, 1],
        address: number % 4 ? "10.0.0.1" : "nowhere",
        span: { gte: 0, lte: number },
        blob: "AAAA",
        hint: "shoe",
        off: { anything: [1, "a", {}] },
        unindexed: "u",
        amount: number % 2 ? null : 0.25,
        copied: "copy",
        "dotted.name": "x",
      }),
    },
  },
  source: {
    off: { mappings: { _source: { enabled: false } } },
    partial: { mappings: { _source: { excludes: ["secret"] } } },
    explicit: { mappings: { _source: { enabled: true } } },
  },
  analysis: {
    keyword: { settings: { "analysis.analyzer.default.type": "keyword" } },
    own: {
      settings: {
        "analysis.analyzer.default": { tokenizer: "standard", filter: ["lowercase", "few"] },
        "analysis.filter.few": { type: "stop", stopwords: ["the", "a"] },
        "similarity.default.type": "boolean",
      },
    },
  },
  settings: {
    blocked: { later: { "index.blocks.write": true } },
    hidden: { settings: { hidden: true } },
    narrow: {
      settings: { max_result_window: 10, max_slices_per_scroll: 1, max_terms_count: 2, max_docvalue_fields_search: 0 },
    },
    cautious: { settings: { "write.wait_for_active_shards": "all", "mapping.coerce": false, gc_deletes: "0s" } },
    expanding: { settings: { auto_expand_replicas: "0-1", "routing.allocation.total_shards_per_node": 8 } },
    tuned: { settings: { codec: "best_compression", refresh_interval: -1, "translog.durability": "async" } },
    full: { later: { "index.mapping.total_fields.limit": 2, "index.mapping.nested_objects.limit": 1 } },
  },
  dynamic: {
    off: { mappings: { dynamic: false }, fields: () => ({ unknown: "value" }) },
    nowStrict: {
      mappings: { dynamic: false },
      fields: () => ({ unknown: "value" }),
      laterMapping: { dynamic: "strict" },
    },
    nowOn: { mappings: { dynamic: false }, fields: () => ({ unknown: "value" }), laterMapping: { dynamic: true } },
  },
  template: {
    composable: { template: ["_index_template", { priority: 500, template: HOSTILE }] },
    legacy: { template: ["_template", { order: 9, ...HOSTILE }] },
    stream: { template: ["_index_template", { data_stream: {} }] },
  },
  aliases: {
    spelt: {
      aliases: { two: '{"filter":{"term":{"version":2.0}}}', big: '{"filter":{"range":{"number":{"lt":1.0E1}}}}' },
    },
    tenant: { aliases: { tenant: '{"filter":{"term":{"_routing":"tenant-1"}},"routing":"tenant-1"}' } },
    quiet: { aliases: { quiet: '{"is_hidden":true}' } },
    writing: { aliases: { writes: '{"is_write_index":true}' } },
  },
  name: {
    prod: { suffix: "logs-2026.10-prod" },
    counter: { suffix: "app-000007" },
    awkward: { suffix: "a%2f..+журнал&x=1;'(!){}" },
    long: { suffix: `${"long".repeat(45)}-end` },
  },
  bytes: {
    mark: { write: (text) => `\ufeff${text}` },
    comments: { write: (text) => `${text.replace("{", "{/* a } */")} // the end` },
    wide: { write: (text) => Buffer.from(text, "utf16le") },
    numbers: {
      write: (text) => text.replace(/"number":(\d+)/, '"number" : $1').replace(/"version":"2.0"/, '"version":2.0'),
    },
  },
  history: {
    edited: { edits: true },
    empty: { documents: 0 },
  },
};

/** What a second source of a Reindex has that the first has not. */
export const SECOND_SOURCES = {
  alike: {},
  overlapping: { day: 0 },
  unwritten: { documents: 0, bare: true },
  wider: { properties: { extra: { type: "keyword" } }, fields: () => ({ extra: "more" }) },
  mapsUnknown: { properties: { unknown: { type: "keyword" } } },
  otherAnalyzer: { settings: { "analysis.analyzer.default": { type: "standard", max_token_length: 3 } } },
  sameIds: { firstNumber: 20 },
};

/** The values of `spec.online`. The trial registers the repository, and gives it a name of its own. */
export const ONLINE = {
  online: {},
  "from a snapshot": { repository: "own" },
  "with waiting writes": { repository: "own", writes: "Wait" },
};

const oneOrNone = (variants) =>
  fc.oneof(
    { weight: 3, arbitrary: fc.constant(undefined) },
    { weight: 2, arbitrary: fc.constantFrom(...Object.keys(variants)) },
  );

/** Some of these settings, or none. */
const someOf = (settings: object) =>
  fc.oneof(fc.constant(undefined), fc.subarray(Object.entries(settings), { maxLength: 12 }).map(Object.fromEntries));

/** `shared` has other values for those of the engine's settings that go with any trait. */
export const casesWith = (shared: object) =>
  fc
    .record({
      settings: someOf(shared),
      traits: fc.record(
        Object.fromEntries(Object.entries(TRAITS).map(([trait, variants]) => [trait, oneOrNone(variants)])),
      ),
      second: oneOrNone(SECOND_SOURCES),
      replicas: fc.constantFrom(0, 1),
      shards: fc.constantFrom(1, 2),
      method: fc.constantFrom("Shrink", "Split", "Clone", "Reindex", "Reindex"),
      online: fc.option(fc.constantFrom(...Object.values(ONLINE)), { nil: undefined, freq: 2 }),
      cutover: fc.constantFrom("Retain", "Replace", "KeepName", "None"),
      /** The cut-over of a second request, which clones the result of the first. */
      again: fc.constantFrom(undefined, undefined, undefined, "Retain", "Replace", "KeepName"),
      verify: fc.constantFrom("Count", "Sample", "Full"),
    })
    .map(({ second, shards, ...drawn }) => ({
      ...drawn,
      shards: drawn.method === "Split" ? 8 : shards,
      second: drawn.method === "Reindex" && !drawn.online ? second : undefined,
    }))
    .map((drawn) => ({
      ...drawn,
      cutover: drawn.cutover === "KeepName" && (drawn.online || drawn.second) ? "Replace" : drawn.cutover,
      again: drawn.cutover === "None" ? undefined : drawn.again,
    }))
    .map((drawn) => JSON.parse(JSON.stringify(drawn)));

/** The index that these variants make together. */
export function shapeOf(variants) {
  const merged = (key) => Object.assign({}, ...variants.map((variant) => variant[key]));
  const { day = 0, firstNumber = 0, ...rest } = Object.assign({}, ...variants);
  return {
    documents: DOCUMENTS,
    id: (number) => `doc-${number}`,
    ...rest,
    firstNumber,
    settings: merged("settings"),
    mappings: { ...merged("mappings"), properties: { ...FIELDS, ...merged("properties") } },
    document: (number) => ({
      "@timestamp": (20_000 + day) * DAY_MS + (number % 100) * 1000,
      kind: "seed",
      number,
      version: number % 2 ? "2.0" : "2",
      title: TITLES[number % TITLES.length],
      secret: `s${number % 2}`,
      ...Object.assign({}, ...variants.map((variant) => variant.fields?.(number))),
    }),
  };
}
