/** The spec fields `tokens` and `templates`. */
export const tokensSpec = {};

/** What the token and template rules keep in the status. */
export const tokensStatus = {};
