import { conditionOf, plainLine } from "../../core/conditions.ts";
import { isUnderWay } from "../../core/resize/queue/claims.ts";
import { missedPauseEvent } from "../../core/resize/transfers/online/missed-pauses.ts";
import { formatDuration } from "../../core/wording.ts";
import type { ShrinkRequest } from "../../crds/shrink-request.ts";
import type { ShrinkStatus } from "../../crds/shrink-status.ts";
import { formatBytes } from "../../crds/units.ts";

const BAR_CELLS = 20;
/** In a pipe, new figures for the same work get a line no more often than this. */
const FIGURES_EVERY_MS = 10_000;
const REDRAW_MS = 1000;

/** What is needed of standard error. */
export interface Screen {
  isTTY?: boolean;
  columns?: number;
  rows?: number;
  write(text: string): unknown;
}

/** What a request is doing. */
interface Activity {
  /** The same for as long as only its figures change. */
  work: string;
  message: string;
  since: number;
  toldAt: number;
  isUnderWay: boolean;
  /** How far the whole request is, as the end of a line. */
  overall: string;
  /** `firstDone` is what had been done at `since`. */
  figures?: { bytesDone: number; bytesTotal: number; firstDone: number; at: number };
}

/** From the rate that this process has seen, which leaves out what was done before it resumed. */
function timeLeft({ figures, since }: Activity): string {
  if (!figures || figures.bytesDone <= figures.firstDone) return "";
  const msPerByte = (figures.at - since) / (figures.bytesDone - figures.firstDone);
  return `, ${formatDuration((figures.bytesTotal - figures.bytesDone) * msPerByte)} left`;
}

function describeOverall({ estimate }: ShrinkStatus = {}): string {
  return estimate?.timeLeft ? ` (${estimate.percent}%, ${estimate.timeLeft} left in all)` : "";
}

function liveLine(request: string, activity: Activity, now: number): string {
  const name = `${request}${activity.overall}`;
  if (!activity.figures) return `${formatDuration(now - activity.since).padStart(6)}  ${name}: ${activity.message}`;
  const { bytesDone, bytesTotal } = activity.figures;
  const bar = "#".repeat(Math.floor((bytesDone / bytesTotal) * BAR_CELLS)).padEnd(BAR_CELLS, "-");
  return `[${bar}] ${formatBytes(bytesDone)} of ${formatBytes(bytesTotal)}${timeLeft(activity)}  ${name}`;
}

/** A line for each thing that happens. On a terminal, each request under way also has a live line below them. */
export class Progress {
  readonly #screen: Screen;
  readonly #now: () => number;
  readonly #activities = new Map<string, Activity>();
  readonly #lastTold = new Map<string, string>();
  readonly #lastShown = new Map<string, ShrinkStatus | undefined>();
  readonly #redrawing?: NodeJS.Timeout;
  #liveLines = 0;

  constructor(screen: Screen, now = (): number => performance.now()) {
    this.#screen = screen;
    this.#now = now;
    if (screen.isTTY) this.#redrawing = setInterval(this.#draw.bind(this, undefined), REDRAW_MS).unref();
  }

  say(line: string): void {
    this.#draw(plainLine(line));
  }

  /** News of one resource, unless it is the same as the last. */
  tell(name: string, news: string): void {
    if (this.#lastTold.get(name) !== news) this.say(`${name}: ${news}`);
    this.#lastTold.set(name, news);
  }

  /** With `isQuiet`, the request only gets its live line, and its warnings. */
  show(request: ShrinkRequest, { isQuiet = false } = {}): void {
    this.#warnOfMissedPause(request);
    const { phase = "", step = "", progress } = request.status ?? {};
    const { reason = "", message = "" } = conditionOf(request.status, "Ready") ?? {};
    const { name } = request.metadata;
    const now = this.#now();
    const work = `${phase} ${step} ${reason}`;
    const before = this.#activities.get(name);
    const earlier = before?.work === work ? before : undefined;
    if (earlier?.message === message) return;

    const figures = progress?.bytesTotal
      ? { ...progress, firstDone: earlier?.figures?.firstDone ?? progress.bytesDone, at: now }
      : undefined;
    const present = {
      work,
      message,
      figures,
      isUnderWay: isUnderWay(request),
      overall: describeOverall(request.status),
    };
    const activity = { since: now, toldAt: now, ...earlier, ...present };
    this.#activities.set(name, activity);
    const isOnlyFigures = earlier !== undefined && figures !== undefined;
    if (isQuiet || (isOnlyFigures && (this.#screen.isTTY || now - activity.toldAt < FIGURES_EVERY_MS))) {
      this.#draw(undefined);
    } else {
      activity.toldAt = now;
      this.tell(name, `${phase}: ${message}${timeLeft(activity)}`);
    }
  }

  /** Takes the live lines away. */
  close(): void {
    clearInterval(this.#redrawing);
    this.#activities.clear();
    this.#draw(undefined);
  }

  #warnOfMissedPause(request: ShrinkRequest): void {
    const { name } = request.metadata;
    const isOldNews = !this.#lastShown.has(name) && !isUnderWay(request);
    const event = isOldNews ? undefined : missedPauseEvent(this.#lastShown.get(name), request);
    if (event) this.say(`${name}: ${event.type}: ${event.message}`);
    this.#lastShown.set(name, request.status);
  }

  #draw(lasting: string | undefined): void {
    const { isTTY, columns = 0, rows = 0 } = this.#screen;
    const active = isTTY ? [...this.#activities].filter(([, activity]) => activity.isUnderWay) : [];
    // A line that wraps or scrolls away could not be erased. A terminal that does not know its size says 0.
    const live = active
      .slice(0, (rows || 24) - 1)
      .map(([name, activity]) => plainLine(liveLine(name, activity, this.#now())).slice(0, (columns || 80) - 1));
    const erase = this.#liveLines > 0 ? `\r\x1b[${this.#liveLines}A\x1b[J` : "";
    const lines = lasting === undefined ? live : [lasting, ...live];
    const text = erase + lines.map((line) => `${line}\n`).join("");
    this.#liveLines = live.length;
    if (text) this.#screen.write(text);
  }
}

/** A terminal that can't move its cursor is treated as a pipe. */
export function screenOf(stream: NodeJS.WriteStream): Screen {
  return process.env.TERM === "dumb" ? { write: stream.write.bind(stream) } : stream;
}

/** Shows progress on standard error. */
export function terminalProgress(): Progress {
  return new Progress(screenOf(process.stderr));
}
