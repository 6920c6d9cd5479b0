/** "1 index", "2 indices". */
export function counted(count: number, one: string, many = `${one}s`): string {
  return `${count} ${count === 1 ? one : many}`;
}

/** The first few names, and how many more there are. */
export function listed(names: string[], most = 3): string {
  return names.slice(0, most).join(", ") + (names.length > most ? ` and ${names.length - most} more` : "");
}

/** "1,840". */
export const figure = (count: number): string => Math.round(count).toLocaleString("en");

/** "logs" for one, and "12 indices" for several. */
export const subjectOf = (names: string[]): string =>
  names.length === 1 ? names.join() : `${figure(names.length)} indices`;

/** "0.042 s", "1.25 s", "3600 s". */
export const inSeconds = (seconds: number): string =>
  `${seconds < 100 ? Number(seconds.toPrecision(3)) : Math.round(seconds)} s`;
