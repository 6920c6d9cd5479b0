export interface Release {
  commit: string;
  /** What it calls itself. */
  version: string;
  hasOnline: boolean;
  /** Without one, a request keeps only the wildcards that the target's own name matches. */
  hasWildcardAlias: boolean;
}

/** Every release that this one must be able to take over from. `test/compatibility/` has the recordings of each. */
export const RELEASES: Release[] = [
  { commit: "c97ff1a", version: "0.1.0", hasOnline: false, hasWildcardAlias: false },
  { commit: "4b2f9bc", version: "0.1.0", hasOnline: true, hasWildcardAlias: true },
];
