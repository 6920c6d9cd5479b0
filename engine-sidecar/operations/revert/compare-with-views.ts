import { z } from "zod";
import type { Following } from "../../contract/online.ts";
import { unlessTooLarge } from "../../engine/bounded-pages.ts";
import { uncopyable } from "../../engine/bulk-sender.ts";
import {
  fetchDocuments,
  inReadableForm,
  isSameDocument,
  storedDocument,
  wholeDocumentOptions,
  type Form,
} from "../../engine/documents.ts";
import { aFewAtOnce } from "../../engine/search.ts";
import type { Session } from "../../engine/session.ts";
import { searchView, type View } from "../../engine/view.ts";

const SAMPLE_SIZE = 1000;

const hit = storedDocument.extend({ sort: z.array(z.unknown()).optional() });
const hitPage = z.object({ hits: z.object({ hits: z.array(hit) }) });
type Hit = z.infer<typeof hit>;

interface Comparison {
  session: Session;
  following: Following;
  /** The source, by shard. */
  views: View[];
  pageSize: number;
}

/** Fewer than `size` if they are large. */
async function readHits(session: Session, view: View, form: Form, body: object, size: number): Promise<Hit[]> {
  const whole = await wholeDocumentOptions(session, form);
  const page = await unlessTooLarge(size, (mostBytes) =>
    searchView(session, view, { ...body, size }, hitPage, { ...whole, mostBytes }),
  );
  return page ? page.hits.hits : readHits(session, view, form, body, Math.ceil(size / 2));
}

async function* pagesToCompare(comparison: Comparison, view: View, form: Form): AsyncGenerator<Hit[]> {
  const { session, following, views, pageSize } = comparison;
  if (following.verify === "Sample") {
    const size = Math.min(pageSize, Math.ceil(SAMPLE_SIZE / views.length));
    yield await readHits(session, view, form, { query: { function_score: { random_score: {} } } }, size);
    return;
  }
  let page = await readHits(session, view, form, { sort: ["_doc"] }, pageSize);
  while (page.length > 0) {
    yield page;
    page = await readHits(session, view, form, { sort: ["_doc"], search_after: page.at(-1)?.sort }, pageSize);
  }
}

/** Fails unless the target has a sample of the views' documents, or all of them, as they are there. Gives how many. */
export async function compareWithViews(comparison: Comparison): Promise<number> {
  const { following, views } = comparison;
  if (following.verify === "Count") return 0;
  return inReadableForm(comparison.session, async (session, form) => {
    let compared = 0;
    await aFewAtOnce(views, async (view) => {
      for await (const originals of pagesToCompare({ ...comparison, session }, view, form)) {
        await session.pace(originals.length);
        const copies = await fetchDocuments(session, following.marker, originals, form);
        const differing = originals.find((original, at) => !copies[at] || !isSameDocument(copies[at], original, false));
        if (differing)
          throw uncopyable(`document ${JSON.stringify(differing._id)} differs in ${following.target.name}`);
        compared += originals.length;
      }
    });
    return compared;
  });
}
