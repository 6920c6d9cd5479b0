import { z } from "zod";
import { OperationError } from "../../contract/errors.ts";
import type { Following } from "../../contract/online.ts";
import { addressed, uncopyable } from "../../engine/bulk-sender.ts";
import { wholeDocumentOptions } from "../../engine/documents.ts";
import { path } from "../../engine/paths.ts";
import { rawDocuments, withRawDocuments, type RawDocument } from "../../engine/raw-documents.ts";
import type { Session } from "../../engine/session.ts";

/** Of each page that a round writes. */
const SAMPLE_SIZE = 10;

function documentsToVerify(written: RawDocument[], verify: Following["verify"]): RawDocument[] {
  if (verify === "Count") return [];
  if (verify === "Full") return written;
  const step = Math.ceil(written.length / SAMPLE_SIZE);
  return written.filter((_, at) => at % step === 0);
}

/** Fetches documents that were just written, and fails unless they are as they were sent. Gives how many. */
export async function readBack(
  session: Session,
  { marker, verify }: Following,
  written: RawDocument[],
): Promise<number> {
  const sent = documentsToVerify(written, verify);
  if (sent.length === 0) return 0;
  const { documents } = await session.send({
    ...(await wholeDocumentOptions(session, "Stored", (bytes) => withRawDocuments(bytes, ["docs"]))),
    method: "POST",
    path: path`/${marker}/_mget`,
    body: { docs: sent.map(addressed) },
    reply: z.object({ documents: rawDocuments }),
  });
  const copies = new Map(documents.map((copy) => [copy._id, copy]));
  for (const { _id, _routing, version, source } of sent) {
    const copy = copies.get(_id);
    if (!copy) throw new OperationError("Busy", `The target did not give document ${JSON.stringify(_id)} back`);
    // Another routing means that two documents have one id. The count at the switch finds that.
    if (copy._routing === _routing && (copy.version !== version || !copy.source.equals(source)))
      throw uncopyable(`document ${JSON.stringify(_id)} differs in the target`);
  }
  return sent.length;
}
