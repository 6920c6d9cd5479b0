// `npm run demo`. With `-- --keep`, the servers stay up until Ctrl-C.
import { parseArgs } from "node:util";
import { showFieldLimit } from "./field-limit.ts";
import { showShrink } from "./shrink.ts";
import { showTokenLimit } from "./token-limit.ts";
import { newestOpenSearch, startEverything } from "../stack/everything.ts";

const SHOWS = [showFieldLimit, showTokenLimit, showShrink];
const say = (line: string) => console.log(line);

async function demo() {
  const { values } = parseArgs({ options: { keep: { type: "boolean" } } });
  const stack = await startEverything(newestOpenSearch());
  for (const show of SHOWS) {
    say("");
    await show({ ...stack, say });
  }
  if (!values.keep) process.exit(0);

  const { access, cluster } = stack;
  say(`\nEverything stays up until Ctrl-C. The engine is at ${cluster.url}. In another shell:\n`);
  say(`  export KUBECONFIG=${access.kubeconfig}`);
  say(`  ${access.kubectl} get shardwright`);
}

// Whichever way this process ends, the servers end with it.
await demo().catch((error) => {
  console.error(`\n${error.message}`);
  process.exit(1);
});
