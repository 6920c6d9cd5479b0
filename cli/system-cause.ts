import { getSystemErrorMap } from "node:util";

/** "no such file or directory", without the code and the call that Node puts around it. */
export function systemCause(error: unknown): string {
  const { errno = 0, message } = error as NodeJS.ErrnoException;
  return getSystemErrorMap().get(errno)?.[1] ?? message;
}

export const hasCode = (error: unknown, code: string): boolean => (error as NodeJS.ErrnoException).code === code;
