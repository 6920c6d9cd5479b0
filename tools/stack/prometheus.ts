import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { goProgram } from "./go-programs.ts";
import { freePort, LOOPBACK } from "./ports.ts";
import { run, scratchFolder, startProcess } from "./processes.ts";

export const promtool = async (args: string[], input?: string) => run(await goProgram("promtool"), args, { input });

/** Starts a real Prometheus that scrapes each job's URL twice a second. */
export async function startPrometheus(jobs: Record<string, string>, ruleFiles: string[] = []) {
  const folder = scratchFolder("prometheus");
  const address = `${LOOPBACK}:${await freePort()}`;
  const config = {
    global: { scrape_interval: "500ms", evaluation_interval: "500ms" },
    rule_files: ruleFiles,
    scrape_configs: Object.entries(jobs).map(([job, url]) => ({
      job_name: job,
      honor_labels: true,
      static_configs: [{ targets: [new URL(url).host], labels: { namespace: "pods" } }],
    })),
  };
  writeFileSync(join(folder, "config.yaml"), JSON.stringify(config));
  const flags = [`--web.listen-address=${address}`, "--config.file=config.yaml", "--storage.tsdb.path=data"];
  const server = startProcess(await goProgram("prometheus"), flags, { cwd: folder });
  await server.ready("Prometheus", async () => (await fetch(`http://${address}/-/ready`)).ok);

  return {
    stop: () => server.stop(),
    /** The series that an instant query gives, without those that are not a number. */
    async query(query: string): Promise<{ labels: Record<string, string>; value: number }[]> {
      const reply = JSON.parse(
        await (await fetch(`http://${address}/api/v1/query?${new URLSearchParams({ query })}`)).text(),
      );
      if (reply.status !== "success") throw new Error(`${query}: ${reply.error}`);
      return reply.data.result
        .map(({ metric, value }) => ({ labels: metric, value: Number(value[1]) }))
        .filter(({ value }) => Number.isFinite(value));
    },
  };
}
