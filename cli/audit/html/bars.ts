import { markup, type Markup } from "./markup.ts";

/** One part of a bar. `tone` is a class of the page's style sheet. */
export interface Slice {
  label: string;
  value: number;
  tone: string;
}

export interface Bar {
  name: string;
  slices: Slice[];
  /** The value at which the bar is full. */
  full: number;
  /** Upright lines. */
  marks?: Slice[];
  caption: string;
}

const percent = (value: number, full: number): string => Math.min(100, (100 * value) / Math.max(full, 1)).toFixed(2);

function barRow({ name, slices, full, marks = [], caption }: Bar, format: (value: number) => string): Markup {
  const says = ({ label, value }: Slice): string => `${label}: ${format(value)}`;
  const shown = slices.filter(({ value }) => value > 0);
  const parts = shown.map(
    (slice) =>
      markup`<i class="${slice.tone}" style="width:${percent(slice.value, full)}%" title="${says(slice)}"></i>`,
  );
  const lines = marks.map(
    (mark) => markup`<b class="${mark.tone}" style="left:${percent(mark.value, full)}%" title="${says(mark)}"></b>`,
  );
  const described = [...shown, ...marks].map(says).join(", ");
  return markup`<div class="row"><span class="name">${name}</span><div class="bar" role="img" aria-label="${described}">${parts}${lines}</div><span class="caption">${caption}</span></div>`;
}

export interface Chart {
  title: string;
  bars: Bar[];
  legend: Omit<Slice, "value">[];
  format: (value: number) => string;
  note?: string;
}

export function chart({ title, bars, legend, format, note }: Chart): Markup {
  const keys = legend.map(({ label, tone }) => markup`<li><i class="${tone}"></i>${label}</li>`);
  return markup`<figure><h3>${title}</h3>${bars.map((bar) => barRow(bar, format))}<ul class="legend">${keys}</ul>${note && markup`<p class="note">${note}</p>`}</figure>`;
}
