/** Says what a slow job is, that it is still going, and how long it took. */
export async function withProgress<T>(job: string, work: () => Promise<T>) {
  const started = performance.now();
  const seconds = () => Math.round((performance.now() - started) / 1000);
  const say = (line: string) => process.stderr.write(`${line}\n`);
  say(`${job} ...`);
  const ticker = setInterval(() => say(`  ${job}: ${seconds()} s so far`), 20_000);
  try {
    const result = await work();
    say(`  done in ${seconds()} s`);
    return result;
  } finally {
    clearInterval(ticker);
  }
}
