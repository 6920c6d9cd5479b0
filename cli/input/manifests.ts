import { z } from "zod";
import { KINDS } from "../../crds/kinds.ts";
import { API_VERSION, GROUP, type Kind } from "../../crds/resource.ts";
import { objectName } from "../../crds/validation.ts";
import { decode } from "./decode.ts";
import { parseDocuments, type Parsed } from "./documents.ts";
import { BadInput, type Flaw, type Mistake, type Path } from "./mistakes.ts";
import type { Source } from "./sources.ts";
import { closest } from "./suggestion.ts";
import { isMapping, validator } from "./validate.ts";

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
const BOOKKEEPING = [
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
      ...Object.fromEntries(BOOKKEEPING.map((key) => [key, ignored])),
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
const VALIDATORS = new Map(KINDS.map(({ kind, spec }) => [kind, validator(envelopeOf(z.literal(kind), spec))]));
const validateUnknownKind = validator(envelopeOf(z.enum(KIND_NAMES), ignored));

/** A resource with a slip in its kind or its group is still ours, and must not be passed over. */
function isForeign(apiVersion: unknown, kind: string): boolean {
  if (typeof apiVersion !== "string" || KIND_NAMES.includes(kind)) return false;
  return !closest(apiVersion.split("/")[0] ?? "", [GROUP]);
}

class Collector implements Contents {
  readonly manifests: Manifest[] = [];
  readonly foreign: string[] = [];
  readonly mistakes: Mistake[] = [];

  add(file: string, document: Parsed, value: unknown, at: Path): void {
    const refuse = (flaws: Flaw[]): void => {
      const found = flaws.map(({ path, cause }) => ({
        file,
        line: document.lineOf([...at, ...path]),
        field: z.core.toDotPath(path),
        cause,
      }));
      for (const mistake of found.sort((a, b) => a.line - b.line)) this.mistakes.push(mistake);
    };
    const addEach = (items: unknown[], path: Path): void => {
      for (const [position, item] of items.entries()) this.add(file, document, item, [...path, position]);
    };

    if (Array.isArray(value)) addEach(value, at);
    else if (!isMapping(value))
      refuse([{ path: [], cause: "is not a resource, with apiVersion, kind, metadata and spec" }]);
    else if (typeof value.kind === "string" && value.kind.endsWith("List")) {
      if (Array.isArray(value.items)) addEach(value.items, [...at, "items"]);
      else refuse([{ path: ["items"], cause: "must be a list" }]);
    } else if (typeof value.kind === "string" && isForeign(value.apiVersion, value.kind)) this.foreign.push(value.kind);
    else refuse(this.#addOwn(value, { file, line: document.lineOf(at) }));
  }

  #addOwn(resource: Record<string, unknown>, place: Pick<Manifest, "file" | "line">): Flaw[] {
    const validate = (typeof resource.kind === "string" && VALIDATORS.get(resource.kind)) || validateUnknownKind;
    const checked = validate({ ...resource, status: undefined });
    if (checked.flaws) return checked.flaws;
    const { kind, metadata, spec } = checked.value;
    this.manifests.push({ kind, name: metadata.name, namespace: metadata.namespace, spec, ...place });
    return [];
  }
}

/** Throws BadInput with the mistakes that it finds. */
export function readManifests(sources: Source[]): Contents {
  const collector = new Collector();
  for (const source of sources) {
    for (const document of parseDocuments(source.file, decode(source)))
      if (document.value !== null) collector.add(source.file, document, document.value, []);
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
