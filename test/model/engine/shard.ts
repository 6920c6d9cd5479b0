import type { ShardCopy } from "../../../engine-sidecar/contract/indices.ts";

export interface Document {
  id: string;
  version: number;
  seqNo: number;
  source: Record<string, unknown>;
}

export type Copy = Pick<
  ShardCopy,
  "primary" | "state" | "node" | "movingTo" | "moveId" | "unassignedReason" | "isRefused"
>;

export const isActive = ({ state }: Copy) => state === "STARTED" || state === "RELOCATING";

/** One shard. Its copies are always in step, so they share the documents. */
export class Shard {
  documents = new Map<string, Document>();
  maxSeqNo = -1;
  flushedSeqNo = -1;
  /** The statistics count only the documents that were there at the last refresh. */
  refreshedCount = 0;
  primaryTerm = 1;
  history: string;
  hasStarted = false;
  /** Whether its first start is from a snapshot. */
  isRestored = false;
  copies: Copy[] = [{ primary: true, state: "UNASSIGNED", unassignedReason: "INDEX_CREATED" }];
  /** The nodes that have the files from which an unassigned primary must start. Without this, it starts empty. */
  nodesWithFiles?: string[];

  constructor(history: string) {
    this.history = history;
  }

  get primary(): Copy {
    return this.copies.find((copy) => copy.primary)!;
  }

  put(id: string, source: Document["source"], version = (this.documents.get(id)?.version ?? 0) + 1): void {
    this.documents.set(id, { id, source, version, seqNo: ++this.maxSeqNo });
  }

  remove(id: string): void {
    this.documents.delete(id);
    this.maxSeqNo++;
  }

  refresh(): void {
    this.refreshedCount = this.documents.size;
  }

  flush(): void {
    this.flushedSeqNo = this.maxSeqNo;
  }
}
