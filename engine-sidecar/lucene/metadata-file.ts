import { open, type FileHandle } from "node:fs/promises";
import { crc32 } from "node:zlib";

const HEADER_MAGIC = 0x3fd76c17;
const FOOTER_MAGIC = 0xc02893e8;
const FOOTER_BYTES = 16;
const CHECKSUM_BYTES = 8;
const SEGMENT_ID_BYTES = 16;
/** Room for the longest record: a field with two terms of 32 kB, or a name of 50,000 characters. */
const LOOKAHEAD_BYTES = 256 * 1024;

/** The file is damaged, or in a format that we don't know. The message never quotes it: terms are users' data. */
export class UnreadableFile extends Error {}

/** The newest version of each format that the caller can read. */
type Formats = Record<string, number> | "any";

/** A whole file, or one that lies within a compound file. */
export interface FilePlace {
  path: string;
  slice?: { offset: number; length: number };
}

/**
 * Reads one Lucene file from front to back through a window of bounded size, so no length in it decides an allocation.
 * Await `nextRecord` before each record; the other methods read within the window.
 */
export class MetadataFile {
  readonly #handle: FileHandle;
  readonly #end: number;
  #position: number;
  #window = Buffer.alloc(0);
  #at = 0;
  #checksum = 0;

  private constructor(handle: FileHandle, start: number, end: number) {
    this.#handle = handle;
    this.#position = start;
    this.#end = end;
  }

  /** `parse` must end exactly at the footer: the checksum shows that a file is intact, not that its layout was understood. */
  static async read<Result>(
    { path, slice }: FilePlace,
    parse: (file: MetadataFile) => Result | Promise<Result>,
  ): Promise<Result> {
    const handle = await open(path, "r");
    try {
      const { offset, length } = slice ?? { offset: 0, length: (await handle.stat()).size };
      const file = new MetadataFile(handle, offset, offset + length);
      await file.nextRecord();
      const result = await parse(file);
      await file.#checkFooter();
      return result;
    } finally {
      await handle.close();
    }
  }

  async nextRecord(): Promise<void> {
    const kept = this.#window.length - this.#at;
    const wanted = Math.min(LOOKAHEAD_BYTES, this.#end - this.#position);
    if (kept >= LOOKAHEAD_BYTES || wanted === 0) return;
    const window = Buffer.allocUnsafe(kept + wanted);
    this.#window.copy(window, 0, this.#at);
    const { bytesRead } = await this.#handle.read(window, kept, wanted, this.#position);
    if (bytesRead < wanted) throw new UnreadableFile("a file is cut short");
    const summed = Math.min(wanted, this.#end - CHECKSUM_BYTES - this.#position);
    if (summed > 0) this.#checksum = crc32(window.subarray(kept, kept + summed), this.#checksum);
    this.#position += wanted;
    this.#window = window;
    this.#at = 0;
  }

  /** Returns where the skipped bytes begin in the window. */
  skip(length: number): number {
    if (length > this.#window.length - this.#at) throw new UnreadableFile("a record runs past the end of its file");
    this.#at += length;
    return this.#at - length;
  }

  byte(): number {
    return this.#window.readUInt8(this.skip(1));
  }

  /** Base 128, low group first. Exact up to 2^53, and larger ones are only ever skipped. */
  varint(): number {
    let value = 0;
    for (let shift = 0; shift < 63; shift += 7) {
      const byte = this.byte();
      value += (byte & 0x7f) * 2 ** shift;
      if (byte < 0x80) return value;
    }
    throw new UnreadableFile("a number has no end");
  }

  int32(): number {
    return this.#window.readUInt32LE(this.skip(4));
  }

  /** A position or a length within a file. */
  offset(): number {
    const value = Number(this.#window.readBigUInt64LE(this.skip(8)));
    if (!Number.isSafeInteger(value)) throw new UnreadableFile("an offset is out of range");
    return value;
  }

  /** A view of the window, after its length. */
  bytes(length = this.varint()): Buffer {
    const start = this.skip(length);
    return this.#window.subarray(start, start + length);
  }

  string(): string {
    return this.bytes().toString();
  }

  skipVarints(count: number): void {
    for (let left = count; left > 0; left--) this.varint();
  }

  /** Keys and values in turn, as views of the window. */
  map(): Buffer[] {
    const strings: Buffer[] = [];
    for (let left = this.varint() * 2; left > 0; left--) strings.push(this.bytes());
    return strings;
  }

  /** For a file whose remainder is of no interest. */
  async skipToFooter(): Promise<void> {
    for (;;) {
      this.skip(Math.max(this.#window.length - this.#at - FOOTER_BYTES, 0));
      if (this.#position === this.#end) return;
      await this.nextRecord();
    }
  }

  header(known: Formats): { format: string; version: number } {
    if (this.#bigEndian() !== HEADER_MAGIC) throw new UnreadableFile("a file is not Lucene's");
    const format = this.string();
    const version = this.#bigEndian();
    if (known !== "any" && (!Object.hasOwn(known, format) || version > (known[format] ?? -1)))
      throw new UnreadableFile("a file has an unknown format");
    return { format, version };
  }

  /** The header of a segment's file. Names are reused, so only the id shows that two files belong together. */
  segmentHeader(known: Formats, expectedId?: string): { format: string; version: number; id: string } {
    const header = this.header(known);
    const id = this.bytes(SEGMENT_ID_BYTES).toString("hex");
    this.skip(this.byte());
    if (expectedId !== undefined && id !== expectedId) throw new UnreadableFile("a file belongs to another segment");
    return { ...header, id };
  }

  #bigEndian(): number {
    return this.#window.readUInt32BE(this.skip(4));
  }

  async #checkFooter(): Promise<void> {
    await this.nextRecord();
    const left = this.#window.length - this.#at + this.#end - this.#position;
    if (left !== FOOTER_BYTES) throw new UnreadableFile("a file does not end where its format says");
    const expected = [FOOTER_MAGIC, 0, 0, this.#checksum];
    if (expected.some((word) => word !== this.#bigEndian())) throw new UnreadableFile("a file fails its checksum");
  }
}
