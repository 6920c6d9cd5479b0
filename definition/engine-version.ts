function rankOf(version: string): number {
  const major = parseInt(version);
  const minor = parseInt(version.slice(version.indexOf(".") + 1));
  return major * 1000 + minor;
}

/** `oldest` is a major and a minor version, such as `3.8`. */
export function isAtLeast(version: string, oldest: string): boolean {
  return rankOf(version) >= rankOf(oldest);
}
