import { setTimeout as sleep } from "node:timers/promises";
import { plainLine } from "../../core/conditions.ts";
import type { Screen } from "../run/progress.ts";

/** A pipe keeps every report, so it gets them less often. */
const EVERY_MS = { terminal: 2000, pipe: 5000 };
const CURSOR_HOME_AND_ERASE = "\x1b[H\x1b[J";

/** A report that wrapped or scrolled would push its own beginning off the screen. A terminal that does not know its size says 0. */
function fitted(lines: string[], { columns = 0, rows = 0 }: Screen): string[] {
  const room = (rows || 24) - 1;
  const shown = lines.length > room ? [...lines.slice(0, room - 1), `(${lines.length - room + 1} more lines)`] : lines;
  return shown.map((line) => line.slice(0, (columns || 80) - 1));
}

/** What to write for a report. A terminal shows it in place of the last, and a pipe gets it below the time if it is new. */
export function frameOf(lines: string[], last: string[] | undefined, screen: Screen, now: Date): string {
  const time = now.toISOString().replace(/\.\d+Z$/, "Z");
  if (screen.isTTY) return `${CURSOR_HOME_AND_ERASE}${fitted([time, ...lines], screen).join("\n")}\n`;
  return lines.join("\n") === last?.join("\n") ? "" : `${[time, ...lines].join("\n")}\n\n`;
}

/** Shows the report again and again until `stopping` fires. Once it has been shown, a failure to read it is only news. */
export async function keepCurrent(
  report: () => Promise<string[]>,
  screen: Screen,
  stopping: AbortSignal,
): Promise<void> {
  let last: string[] | undefined;
  let lines = await report();
  while (!stopping.aborted) {
    screen.write(frameOf(lines, last, screen, new Date()));
    last = lines;
    const pause = sleep(screen.isTTY ? EVERY_MS.terminal : EVERY_MS.pipe, undefined, { signal: stopping });
    lines = await pause
      .then(report)
      .catch((error: unknown) => [plainLine(`error: ${error instanceof Error ? error.message : String(error)}`)]);
  }
}
