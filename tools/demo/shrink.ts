import { isFinal } from "../../crds/shrink-status.ts";
import { kubectl } from "../stack/kubectl.ts";
import { startWriter } from "../stack/live-writer.ts";
import { loadLogs, LOG_MAPPINGS } from "../stack/log-documents.ts";
import { waitFor } from "../stack/wait.ts";

const INDEX = "logs-2026.10";
const ALIAS = "logs";
const REQUEST = "logs-2026-10-online";

async function behindAlias(engine) {
  await engine.post(`/${ALIAS}/_refresh`);
  const [{ index, pri }] = await engine.get(`/_cat/indices/${ALIAS}?format=json`);
  const { count } = await engine.get(`/${ALIAS}/_count`);
  return { index, shards: Number(pri), documents: count };
}

export async function showShrink({ engine, kube, access, say }) {
  say(`Loading 50,000 documents into ${INDEX}, which has 12 shards and the alias ${ALIAS}`);
  await engine.put(`/${INDEX}`, {
    settings: { number_of_shards: 12, number_of_replicas: 1 },
    mappings: LOG_MAPPINGS,
    aliases: { [ALIAS]: {} },
  });
  await loadLogs(engine, INDEX, 50_000);
  const before = await behindAlias(engine);

  say("A writer now inserts, updates and deletes 100 documents a second through that alias. It never retries");
  const document = (turn: number) => ({ bytes: turn });
  const writer = startWriter(engine, { name: ALIAS, pace: 100, connections: 2, retries: false, document });

  let status;
  const unwatch = await kube.watch("shrinkrequests", ({ object }) => {
    if (!object.status || object.status.phase === status?.phase) return;
    status = object.status;
    say(`  ${status.phase.padEnd(12)} ${status.conditions[0].message}`);
  });
  say("\n$ kubectl apply -f examples/online-shrink.yaml");
  await kubectl(access, ["apply", "-f", "examples/online-shrink.yaml"]);
  await waitFor("the shrink to end", () => isFinal(status?.phase), { timeoutMs: 300_000 });
  unwatch();
  await kubectl(access, ["wait", "--for=condition=Ready", `shrink/${REQUEST}`, "--timeout=10s"]);

  await writer.stop();
  const after = await behindAlias(engine);
  const wrong = await writer.wrongIn(ALIAS);
  const added = [...writer.record.values()].filter(Boolean).length;
  const row = (label, { index, shards, documents }) =>
    say(`  ${label.padEnd(8)}${index.padEnd(22)}${String(shards).padStart(6)}${String(documents).padStart(11)}`);
  say("");
  row("", { index: `behind alias ${ALIAS}`, shards: "shards", documents: "documents" });
  row("before", before);
  row("after", after);
  const taken = Object.values(writer.acknowledged).reduce((sum, count) => sum + count);
  say(`\n  Of the writer's ${taken + writer.refusals} writes, ${writer.refusals} were refused.`);
  say(
    `  Of those that were taken, ${wrong.length} are wrong now, and the slowest took ${(writer.longestWaitMs / 1000).toFixed(2)} s.`,
  );
  if (wrong.length > 0 || after.documents !== before.documents + added || after.shards >= before.shards)
    throw new Error("The shrink did not do what it should");
}
