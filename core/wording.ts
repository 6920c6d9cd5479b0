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

/** "42s", "3m20s", "2h5m". */
export function formatDuration(milliseconds: number): string {
  const seconds = Math.ceil(milliseconds / 1000);
  const hours = Math.floor(seconds / 3600);
  const minutes = Math.floor(seconds / 60) % 60;
  if (hours > 0) return `${hours}h${minutes}m`;
  return minutes > 0 ? `${minutes}m${seconds % 60}s` : `${seconds}s`;
}
