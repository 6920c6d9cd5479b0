import { closeSync, fsyncSync, mkdirSync, openSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";

function withOpen(path: string, flags: string, use: (descriptor: number) => void): void {
  const descriptor = openSync(path, flags, 0o600);
  try {
    use(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

/** A new or removed name lasts only once its folder is on disk. Windows can't open a folder. */
function syncFolder(folder: string): void {
  if (process.platform !== "win32") withOpen(folder, "r", fsyncSync);
}

/** Creates a folder and its parents, and syncs each new name. The path must be absolute. */
export function makeFolderDurably(folder: string): void {
  const first = mkdirSync(folder, { recursive: true, mode: 0o700 });
  if (!first) return;
  for (let made = folder; made.length >= first.length; made = dirname(made)) syncFolder(dirname(made));
}

/** After a crash or a power cut at any moment, the file is whole: the old one or the new. For one writer at a time. */
export function writeDurably(file: string, text: string): void {
  const folder = dirname(file);
  const draft = `${folder}/.draft`;
  makeFolderDurably(folder);
  withOpen(draft, "w", (descriptor) => {
    writeFileSync(descriptor, text);
    fsyncSync(descriptor);
  });
  renameSync(draft, file);
  syncFolder(folder);
}

export function removeDurably(file: string): void {
  rmSync(file, { force: true });
  syncFolder(dirname(file));
}
