import { readFieldUsage } from "./field-usage.ts";
import { inspectNodes } from "./inspect-nodes.ts";
import { readSegments } from "./read-segments.ts";

export const HEAP_HANDLERS = { inspectNodes, readSegments, readFieldUsage };
