import { z } from "zod";
import { KINDS } from "../../crds/kinds.ts";
import { API_VERSION, GROUP, type Kind } from "../../crds/resource.ts";
import { BARE_KEY, bareSwitches } from "../../crds/switches.ts";
import { objectName } from "../../crds/validation.ts";
import { Budget, MOST_MISTAKES } from "./budget.ts";
import { decode } from "./decode.ts";
import { parseDocuments, type Parsed } from "./documents.ts";
import { isMapping } from "./inspection.ts";
import { BadInput, type Flaw, type Mistake, type Path } from "./mistakes.ts";
import type { Source } from "./sources.ts";
import { closest } from "./suggestion.ts";
import { validator, type Validator } from "./validate.ts";

/** A resource as a file declares it, with its defaults filled in. */
export interface Manifest<Spec = unknown> {
  kind: string;
  name: string;
  namespace?: string;
  spec: Spec;
  /** Where it stands. */
  file: string;
  line: number;
}

export interface Contents {
  manifests: Manifest[];
  /** The kinds of the resources that are not Shardwright's, such as a Secret beside its SearchCluster. */
  foreign: string[];
}

/** What Kubernetes keeps beside a name. A dump has them, and they mean nothing here. */
const IGNORED_METADATA = [
  "annotations",
  "creationTimestamp",
  "deletionGracePeriodSeconds",
  "deletionTimestamp",
  "finalizers",
  "generateName",
  "generation",
  "labels",
  "managedFields",
  "ownerReferences",
  "resourceVersion",
  "selfLink",
  "uid",
];

const ignored = z.unknown().optional();

const envelopeOf = <Spec>(kind: z.ZodType<string>, spec: z.ZodType<Spec>): z.ZodType<Envelope<Spec>> =>
  z.object({
    apiVersion: z.literal(API_VERSION),
    kind,
    metadata: z.object({
      ...Object.fromEntries(IGNORED_METADATA.map((key) => [key, ignored])),
      name: objectName,
      namespace: objectName.optional(),
    }),
    spec,
    status: ignored,
  });

interface Envelope<Spec> {
  kind: string;
  metadata: { name: string; namespace?: string };
  spec: Spec;
}

const KIND_NAMES = KINDS.map(({ kind }) => kind);
const VALIDATORS = new Map<unknown, Validator<Envelope<unknown>>>(
  KINDS.map(({ kind, spec }) => [kind, validator(envelopeOf(z.literal(kind), spec))]),
);
const validateUnknownKind = validator(envelopeOf(z.enum(KIND_NAMES), ignored));

/** A resource with a slip in its kind or its group is still ours, and must not be passed over. */
function isForeign(apiVersion: unknown, kind: string): boolean {
  if (typeof apiVersion !== "string" || KIND_NAMES.includes(kind)) return false;
  const [group = ""] = apiVersion.split("/", 1);
  return closest(group, [GROUP]) === undefined;
}

function bareSwitchFlaws({ kind, spec }: Record<string, unknown>): Flaw[] {
  const paths = KINDS.filter((known) => known.kind === kind).flatMap((known) => bareSwitches(known, spec));
  return paths.slice(0, MOST_MISTAKES).map((path) => ({ path: ["spec", ...path], cause: BARE_KEY }));
}

/** Where a value stands: its file, its document, and its path in that document. */
interface Place {
  file: string;
  document: Parsed;
  path: Path;
}

/** Sorts what the documents hold into our resources, other kinds and mistakes. */
class Collector implements Contents {
  readonly manifests: Manifest[] = [];
  readonly foreign: string[] = [];
  readonly mistakes: Mistake[] = [];

  add(value: unknown, place: Place): void {
    if (Array.isArray(value)) {
      this.#addEach(value, place);
      return;
    }
    if (!isMapping(value)) {
      this.#addFlaws([{ path: [], cause: "is not a resource, with apiVersion, kind, metadata and spec" }], place);
      return;
    }
    const { apiVersion, kind, items } = value;
    if (typeof kind === "string" && kind.endsWith("List")) {
      if (Array.isArray(items)) this.#addEach(items, { ...place, path: [...place.path, "items"] });
      else this.#addFlaws([{ path: ["items"], cause: "must be a list" }], place);
    } else if (typeof kind === "string" && isForeign(apiVersion, kind)) {
      this.foreign.push(kind);
    } else {
      this.#addOwn(value, place);
    }
  }

  #addEach(items: unknown[], place: Place): void {
    for (const [position, item] of items.entries()) this.add(item, { ...place, path: [...place.path, position] });
  }

  #addOwn(resource: Record<string, unknown>, place: Place): void {
    const validate = VALIDATORS.get(resource.kind) ?? validateUnknownKind;
    const checked = validate({ ...resource, status: undefined });
    const bare = bareSwitchFlaws(resource);
    if (checked.flaws || bare.length > 0) {
      const fields = new Set(bare.map(({ path }) => z.core.toDotPath(path)));
      const others = (checked.flaws ?? []).filter(({ path }) => !fields.has(z.core.toDotPath(path)));
      this.#addFlaws([...bare, ...others], place);
      return;
    }
    const { kind, metadata, spec } = checked.value;
    const line = place.document.lineOf(place.path);
    this.manifests.push({ kind, name: metadata.name, namespace: metadata.namespace, spec, file: place.file, line });
  }

  /** Throws once there are so many mistakes that looking for more would only take time. */
  #addFlaws(flaws: Flaw[], { file, document, path }: Place): void {
    const found = flaws.map((flaw) => ({
      file,
      line: document.lineOf([...path, ...flaw.path]),
      field: z.core.toDotPath(flaw.path),
      cause: flaw.cause,
    }));
    this.mistakes.push(...found.sort((a, b) => a.line - b.line));
    if (this.mistakes.length >= MOST_MISTAKES) throw new BadInput(this.mistakes);
  }
}

/** Throws BadInput with the mistakes that it finds. */
export function readManifests(sources: Source[]): Contents {
  const collector = new Collector();
  const budget = new Budget();
  for (const source of sources) {
    for (const document of parseDocuments(source.file, decode(source), budget)) {
      if (document.value !== null) collector.add(document.value, { file: source.file, document, path: [] });
    }
  }
  const { manifests, foreign, mistakes } = collector;
  if (mistakes.length > 0) throw new BadInput(mistakes);
  if (manifests.length > 0) return { manifests, foreign };
  const cause = `holds no resource of these kinds: ${KIND_NAMES.join(", ")}`;
  throw new BadInput(sources.map(({ file }) => ({ file, cause })));
}

export function manifestsOf<Spec>({ kind }: Kind<Spec>, manifests: Manifest[]): Manifest<Spec>[] {
  return manifests.filter((manifest): manifest is Manifest<Spec> => manifest.kind === kind);
}
