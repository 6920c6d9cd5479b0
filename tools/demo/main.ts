// `npm run demo`. With `-- --keep`, the servers stay up until Ctrl-C, with troubles to mend.
import { parseArgs } from "node:util";
import { showFieldLimit } from "./field-limit.ts";
import { addRepository } from "./repository.ts";
import { showShrink } from "./shrink.ts";
import { showTokenLimit } from "./token-limit.ts";
import { causeTroubles } from "./troubles.ts";
import { commandFolder, shellWord } from "../stack/commands.ts";
import { newestOpenSearch, startEverything } from "../stack/everything.ts";

const SHOWS = [showFieldLimit, showTokenLimit, showShrink];
const say = (line: string) => console.log(line);

async function demo() {
  const { values } = parseArgs({ options: { keep: { type: "boolean" } } });
  const stack = await startEverything(newestOpenSearch());
  await addRepository(stack);
  for (const show of SHOWS) {
    say("");
    await show({ ...stack, say });
  }
  if (!values.keep) process.exit(0);

  const { access, cluster } = stack;
  say("\nGetting the cluster into the troubles that the guides in docs/guides mend");
  await causeTroubles(stack);
  say(`\nEverything stays up until Ctrl-C, or \`kill ${process.pid}\`. In another shell:\n`);
  say(`  export KUBECONFIG=${shellWord(access.kubeconfig)} SHARDWRIGHT_ENGINE_URL=${cluster.url}`);
  say(`  export PATH=${shellWord(commandFolder(access))}:"$PATH"`);
  say("  shardwright audit --cluster logs");
  say("  kubectl shardwright status");
}

// Whichever way this process ends, the servers end with it.
await demo().catch((error) => {
  console.error(`\n${error.message}`);
  process.exit(1);
});
