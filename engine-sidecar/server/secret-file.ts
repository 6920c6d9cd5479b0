import { readFile } from "node:fs/promises";
import { z } from "zod";
import { OperationError } from "../contract/errors.ts";

/** Read at each use, so that a rotated Secret takes effect at once. The error never quotes the content. */
export async function readExactSecret(file: string): Promise<string> {
  const text = await readFile(file, "utf8").catch((error: unknown) => {
    const code = z.object({ code: z.string() }).safeParse(error).data?.code ?? "unreadable";
    throw new OperationError("Internal", `Can't read ${file} (${code})`);
  });
  if (text.trim() === "") throw new OperationError("Internal", `${file} is empty`);
  return text;
}

/** Without the white space around it, which editors and `echo` add. */
export const readSecretFile = async (file: string): Promise<string> => (await readExactSecret(file)).trim();
