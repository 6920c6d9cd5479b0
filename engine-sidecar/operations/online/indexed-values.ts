import { patchedFields } from "../../../definition/reshape.ts";
import type { Following } from "../../contract/online.ts";
import { uncopyable } from "../../engine/bulk-sender.ts";
import type { IndexMetadata } from "../../engine/index-metadata.ts";
import { countProbes, describeDifference, fieldProbes, type Probe } from "../../engine/probes.ts";
import type { RawDocument } from "../../engine/raw-documents.ts";
import { aFewAtOnce, searchShard, shardsOf } from "../../engine/search.ts";
import type { Session } from "../../engine/session.ts";
import { searchView, type View } from "../../engine/view.ts";

// A round copies by `_source`, and an engine may leave things out of that silently. Reading the copy back would not
// show that. So this asks both indices how many of the round's documents have an indexed value in each field.

const EVERY_DOCUMENT: Probe = { what: "any document", query: { match_all: {} } };

/** The counts of one round. */
export class IndexedValues {
  readonly #probes: Probe[];
  readonly #expected: number[];
  /** The probes that the source refuses. It is shared between rounds, since finding them takes many searches. */
  readonly #refused: Set<string>;

  constructor({ reshape, dropsValues }: Following, { mapping }: IndexMetadata, refused: Set<string>) {
    const fields = dropsValues ? [] : fieldProbes({ mapping, except: patchedFields(reshape) });
    this.#probes = [EVERY_DOCUMENT, ...fields.filter(({ what }) => !refused.has(what))];
    this.#expected = this.#probes.map(() => 0);
    this.#refused = refused;
  }

  /** Counts the values of these documents, which were read from this view of the source. */
  async countInSource(session: Session, view: View, documents: RawDocument[]): Promise<void> {
    if (documents.length === 0) return;
    const counts = await countProbes(
      async (body, reply) => [await searchView(session, view, body, reply)],
      { terms: { _seq_no: documents.map(({ _seq_no }) => _seq_no) } },
      this.#probes,
    );
    for (const [at, { what }] of this.#probes.entries()) {
      if (counts[at] === undefined) this.#refused.add(what);
      this.#expected[at] = (this.#expected[at] ?? 0) + (counts[at] ?? 0);
    }
  }

  /** The round's documents are those that came after `before` in each shard of the target. Fails if they lack a value. */
  async expectInTarget(session: Session, target: IndexMetadata, before: number[], after: number[]): Promise<void> {
    if (this.#expected[0] === 0) return;
    const written = shardsOf(target).filter(({ shard }) => before[shard] !== after[shard]);
    const perShard = await aFewAtOnce(written, (address) =>
      countProbes(
        async (body, reply) => [await searchShard(session, address, body, reply)],
        { range: { _seq_no: { gt: before[address.shard] } } },
        this.#probes,
      ),
    );
    const found = this.#probes.map((_, at) => perShard.reduce((sum, counts) => sum + (counts[at] ?? 0), 0));
    // Two documents with one id have become one. The count at the switch finds that, and the checks then name the id.
    if ((found[0] ?? 0) < (this.#expected[0] ?? 0)) return;
    for (const [at, probe] of this.#probes.entries()) {
      const expected = this.#refused.has(probe.what) ? 0 : (this.#expected[at] ?? 0);
      // The target can have more, in a field that was mapped after the source had taken the document.
      if ((found[at] ?? 0) < expected)
        throw uncopyable(`among the documents of one round, ${describeDifference(probe, expected, found[at])}`);
    }
  }
}
