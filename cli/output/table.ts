import { plainLine } from "../../core/conditions.ts";

export type Row = (string | number)[];

const FIGURE = /^(-?[\d.]+([KMGTP]?B|%)?|\?|-)$/;

/** Lines in columns, of which those that hold only figures align on the right. No cell can act on a terminal. */
export function table(header: string[] | undefined, rows: Row[]): string[] {
  const body = rows.map((row) => row.map((cell) => plainLine(String(cell))));
  const all = header && body.length > 0 ? [header, ...body] : body;
  const columns = (all[0] ?? []).map((_, at) => ({
    width: all.reduce((widest, row) => Math.max(widest, row[at]?.length ?? 0), 0),
    holdsFigures: body.every((row) => FIGURE.test(row[at] ?? "")),
  }));
  return all.map((row) =>
    columns
      .map(({ width, holdsFigures }, at) =>
        holdsFigures ? (row[at] ?? "").padStart(width) : (row[at] ?? "").padEnd(width),
      )
      .join("  ")
      .trimEnd(),
  );
}

/** Indented lines under a title. Without lines, there is no title either. */
export function section(title: string, lines: string[]): string[] {
  return lines.length > 0 ? ["", plainLine(title), ...indented(lines)] : [];
}

export function indented(lines: string[]): string[] {
  return lines.map((line) => line && `  ${line}`);
}

const LINE_WIDTH = 100;

/** A paragraph, broken between words. */
export function wrapped(text: string): string[] {
  return plainLine(text).match(new RegExp(`\\S.{0,${LINE_WIDTH - 1}}(?= |$)|\\S+`, "g")) ?? [];
}

/** Paragraphs, each behind a dash. */
export function bulleted(paragraphs: string[]): string[] {
  return paragraphs.flatMap((text) => wrapped(text).map((line, at) => `${at === 0 ? "-" : " "} ${line}`));
}

/** Paragraphs, each beside its label. */
export function labelled(parts: [label: string, text: string][]): string[] {
  return table(
    undefined,
    parts.flatMap(([label, text]) => wrapped(text).map((line, at) => [at === 0 ? label : "", line])),
  );
}
