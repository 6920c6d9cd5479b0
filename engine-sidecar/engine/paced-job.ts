import { Pacer } from "./pacer.ts";
import { LONG_POLL_SECONDS, Session, type Host } from "./session.ts";

interface PacedJob<Findings> {
  key: string;
  /** The limit from this poll on. */
  documentsPerSecond: number | undefined;
  initial: Findings;
  work: (session: Session, findings: Findings) => Promise<void>;
  abandonedMs?: number;
}

/** A long poll of background work whose session keeps to a limit. It starts the work unless that runs. */
export async function pollPacedJob<Findings>(
  host: Host,
  { key, documentsPerSecond, initial, work, abandonedMs }: PacedJob<Findings>,
): Promise<Findings & { finished: boolean; pacedDocuments: number }> {
  const fresh = { findings: initial, pacer: new Pacer() };
  const { findings, pacer } = (host.jobs.stateOf(key) as typeof fresh | undefined) ?? fresh;
  pacer.limit = documentsPerSecond;
  const start = (_: unknown, signal: AbortSignal): Promise<void> =>
    work(new Session(host, signal, undefined, pacer), findings);
  const { finished } = await host.jobs.poll(key, LONG_POLL_SECONDS * 1000, fresh, start, abandonedMs);
  return { ...findings, finished, pacedDocuments: pacer.documents };
}
