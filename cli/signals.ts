/** Aborts at the first SIGINT or SIGTERM. A second one of the same kind ends the process at once. */
export function stopSignal(): AbortSignal {
  const stop = new AbortController();
  for (const name of ["SIGINT", "SIGTERM"]) process.once(name, stop.abort.bind(stop));
  return stop.signal;
}
