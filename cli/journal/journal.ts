import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { z } from "zod";
import { GROUP, resourceSchema, type Kind, type Resource } from "../../crds/resource.ts";
import { systemCause } from "../system-cause.ts";
import { UsageError } from "../usage-error.ts";
import { makeFolderDurably, removeDurably, writeDurably } from "./durable-file.ts";
import { Lock } from "./lock.ts";

/** The format's version is an annotation, so that each entry stays a resource that `-f` can read. */
const FORMAT_KEY = `${GROUP}/journal-format`;
const FORMAT = "1";
/** A resource's name may be longer than a file's. */
const LONGEST_STEM = 200;

const stamped = z.object({ metadata: z.object({ annotations: z.object({ [FORMAT_KEY]: z.string() }) }) });

function readEntry<Spec, Status>(kind: Kind<Spec, Status>, file: string): Resource<Spec, Status> {
  let entry: Resource<Spec, Status> | undefined;
  try {
    const content: unknown = JSON.parse(readFileSync(file, "utf8"));
    const format = stamped.parse(content).metadata.annotations[FORMAT_KEY];
    if (format === FORMAT) entry = resourceSchema(kind).parse(content);
  } catch (error) {
    const [issue] = error instanceof z.ZodError ? error.issues : [];
    const cause = issue ? `${z.core.toDotPath(issue.path)}: ${issue.message}` : systemCause(error);
    throw new UsageError(
      `The journal entry ${file} can't be read (${cause})`,
      "Restore it, or if its work has ended, remove it",
    );
  }
  if (!entry) throw new UsageError(`The journal entry ${file} is in a later format. Use the version that wrote it`);
  const { annotations, ...metadata } = entry.metadata;
  return { ...entry, metadata };
}

/** Takes the place of Kubernetes for one cluster: a file for each resource, with its UID and its status. */
export class Journal {
  readonly folder: string;
  readonly #written = new Map<string, string>();
  #lock?: Lock;

  /** Touches nothing. Until `lock`, the journal can only be read. */
  constructor(root: string, clusterUuid: string) {
    this.folder = resolve(root, clusterUuid);
  }

  async lock(): Promise<void> {
    let taken: Awaited<ReturnType<typeof Lock.take>>;
    try {
      makeFolderDurably(this.folder);
      taken = await Lock.take(this.folder);
    } catch (error) {
      throw new UsageError(
        `The journal ${this.folder} can't be written: ${systemCause(error)}. Name another with --journal`,
      );
    }
    if ("holder" in taken) {
      const expiry = "If it has died, its lock ends within a minute";
      throw new Error(`Another run, ${taken.holder}, is using the journal ${this.folder}. ${expiry}`);
    }
    this.#lock = taken;
  }

  unlock(): void {
    this.#lock?.release();
    this.#lock = undefined;
  }

  fileOf({ plural }: Kind, name: string): string {
    const digest = name.length > LONGEST_STEM ? `_${createHash("sha256").update(name).digest("hex").slice(0, 16)}` : "";
    return join(this.folder, plural, `${name.slice(0, LONGEST_STEM)}${digest}.json`);
  }

  read<Spec, Status>(kind: Kind<Spec, Status>): Map<string, Resource<Spec, Status>> {
    const folder = join(this.folder, kind.plural);
    const names = existsSync(folder) ? readdirSync(folder).filter((name) => /^[^.].*\.json$/.test(name)) : [];
    const entries = names.map((name) => readEntry(kind, join(folder, name)));
    return new Map(entries.map((entry) => [entry.metadata.name, entry]));
  }

  /** Returns once the resource is on disk. It is called before each change to the engine, so it also proves the lock. */
  write<Spec, Status>(kind: Kind<Spec, Status>, resource: Resource<Spec, Status>): void {
    const metadata = { ...resource.metadata, annotations: { [FORMAT_KEY]: FORMAT } };
    const text = `${JSON.stringify({ ...resource, metadata }, null, 2)}\n`;
    this.#change(this.fileOf(kind, metadata.name), (file) => {
      if (this.#written.get(file) !== text) writeDurably(file, text);
      this.#written.set(file, text);
    });
  }

  remove(kind: Kind, name: string): void {
    this.#change(this.fileOf(kind, name), (file) => {
      this.#written.delete(file);
      removeDurably(file);
    });
  }

  #change(file: string, change: (file: string) => void): void {
    if (!this.#lock?.renew()) throw new Error(`This run no longer holds the journal ${this.folder}, and stops here`);
    try {
      change(file);
    } catch (error) {
      throw new Error(`${file} can't be written: ${systemCause(error)}. Mend that, and run again to resume`, {
        cause: error,
      });
    }
  }
}
