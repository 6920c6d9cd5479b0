import { OUTLINE_PAGE } from "../../../../engine-sidecar/contract/analysis.ts";
import type { AnalysisOutline } from "../../../../engine-sidecar/contract/analysis-rewrite.ts";
import type { Engine } from "../../../../engine-sidecar/contract/operations.ts";
import { inPages } from "../../../cluster/snapshot/pages.ts";
import type { IndexSnapshot, Snapshot } from "../../../cluster/snapshot/snapshot.ts";

const versionOf = (index: IndexSnapshot): string => `${index.mappingVersion} ${index.settingsVersion}`;

/** How one cluster's indices are analysed. Indices that are alike share an outline, and each is read once per version. */
export class Outlines {
  readonly #byUuid = new Map<string, { version: string; digest: string }>();
  readonly #byDigest = new Map<string, AnalysisOutline>();

  /** `undefined` for an index that has gone since the snapshot, or could not be read. */
  of(index: IndexSnapshot): { digest: string; outline: AnalysisOutline } | undefined {
    const known = this.#byUuid.get(index.uuid);
    if (known?.version !== versionOf(index)) return undefined;
    const outline = this.#byDigest.get(known.digest);
    return outline ? { digest: known.digest, outline } : undefined;
  }

  async refresh(engine: Engine, indices: IndexSnapshot[]): Promise<void> {
    const unread = indices.filter((index) => !this.of(index));
    for (const page of inPages(unread, OUTLINE_PAGE, ({ mapping }) => mapping?.fields ?? 0)) {
      const reply = await engine.call("outlineAnalysis", { names: page.map(({ name }) => name) });
      const digests = new Map(reply.indices.map(({ uuid, digest }) => [uuid, digest]));
      for (const [digest, outline] of Object.entries(reply.outlines)) this.#byDigest.set(digest, outline);
      for (const index of page) {
        const digest = digests.get(index.uuid);
        if (digest !== undefined) this.#byUuid.set(index.uuid, { version: versionOf(index), digest });
      }
    }
  }

  forgetDeleted({ indices }: Snapshot): void {
    if (this.#byUuid.size === 0) return;
    const present = new Set(indices.map(({ uuid }) => uuid));
    for (const uuid of this.#byUuid.keys()) if (!present.has(uuid)) this.#byUuid.delete(uuid);
    const used = new Set(Array.from(this.#byUuid.values(), ({ digest }) => digest));
    for (const digest of this.#byDigest.keys()) if (!used.has(digest)) this.#byDigest.delete(digest);
  }
}
