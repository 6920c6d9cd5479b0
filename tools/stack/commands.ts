import { writeFileSync } from "node:fs";
import { join } from "node:path";
import type { KubernetesAccess } from "./kubernetes.ts";
import { scratchFolder } from "./processes.ts";
import { COMMAND, PROJECT_ROOT } from "./project.ts";

export const shellWord = (text: string) => `'${text.replaceAll("'", "'\\''")}'`;

/** A folder for the PATH with the commands that a user has: `kubectl`, `shardwright` and the plugin. */
export function commandFolder(access: KubernetesAccess) {
  const folder = scratchFolder("bin");
  const commands = {
    kubectl: [access.kubectl],
    shardwright: [process.execPath, COMMAND],
    "kubectl-shardwright": [process.execPath, join(PROJECT_ROOT, "dist/cli/kubectl/main.js")],
  };
  for (const [name, words] of Object.entries(commands))
    writeFileSync(join(folder, name), `#!/bin/sh\nexec ${words.map(shellWord).join(" ")} "$@"\n`, { mode: 0o755 });
  return folder;
}
