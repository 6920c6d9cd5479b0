import type { RiskKind } from "../../index/risks.ts";
import type { Inspection } from "../inspection.ts";
import type { Recommendation } from "../recommendations.ts";

/** Writes are being refused; they will be; or it only costs more than it should. */
export const URGENCIES = ["Now", "Soon", "Wasteful"] as const;

/** One way to mend a problem. */
export interface Cure {
  remedy: string;
  /** What the remedy changes, in figures. */
  gain?: string;
  /** What an application could notice of it. */
  risk?: string;
  /** Whether the YAML carries it out. */
  isInYaml?: boolean;
  /** If it does not, but could: what `--allow` needs for that. */
  allow?: RiskKind[];
  /** Calls to the engine that no resource can make, as `METHOD /path body`. */
  calls?: string[];
}

export interface Problem extends Cure {
  urgency: (typeof URGENCIES)[number];
  /** One word, for programs. */
  kind: string;
  title: string;
  cause: string;
  effect: string;
  /** Further ways to mend it, the gentlest first. */
  alternatives?: Cure[];
  indices: string[];
}

export type ProblemFinder = (inspection: Inspection, recommendations: Recommendation[]) => Problem[];

export const settingsCall = (index: string, settings: object): string =>
  `PUT /${encodeURIComponent(index)}/_settings ${JSON.stringify(settings)}`;
