import type { Inspection } from "../inspection.ts";
import type { Recommendation } from "../recommendations.ts";

/** Writes are being refused; they will be; or it only costs more than it should. */
export const URGENCIES = ["Now", "Soon", "Wasteful"] as const;

export interface Problem {
  urgency: (typeof URGENCIES)[number];
  /** One word, for programs. */
  kind: string;
  title: string;
  cause: string;
  effect: string;
  remedy: string;
  /** What the remedy changes, in figures. */
  gain?: string;
  /** Calls to the engine that no resource can make, as `METHOD /path body`. */
  calls?: string[];
  indices: string[];
}

export type ProblemFinder = (inspection: Inspection, recommendations: Recommendation[]) => Problem[];

export const settingsCall = (index: string, settings: object): string =>
  `PUT /${encodeURIComponent(index)}/_settings ${JSON.stringify(settings)}`;
