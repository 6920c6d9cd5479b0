import { destination, pino, stdTimeFunctions, type Logger } from "pino";

export type Log = Logger;

/** JSON lines on standard error. */
export function createLog(level = "info"): Log {
  return pino(
    {
      level,
      base: undefined,
      timestamp: stdTimeFunctions.isoTime,
      formatters: { level: (label) => ({ level: label }) },
    },
    destination({ fd: 2, sync: true }),
  );
}
