/** Wrong usage or a bad file: exit status 2. */
export class UsageError extends Error {}
