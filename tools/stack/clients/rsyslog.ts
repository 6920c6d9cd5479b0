import { appendFileSync, readdirSync, writeFileSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { cached } from "../cache.ts";
import { unpackDebianPackages } from "../debian.ts";
import { run, scratchFolder, startProcess } from "../processes.ts";
import { onPath } from "../toolchains.ts";
import type { StartClient } from "./client.ts";

const PACKAGES = ["rsyslog", "rsyslog-elasticsearch"];
/** Debian 12's. Another distribution has another. */
const RELEASE = process.env.SHARDWRIGHT_RSYSLOG ?? "8.2302.0";

const statement = (kind: string, parameters: Record<string, string>) =>
  `${kind}(${Object.entries(parameters)
    .map(([key, value]) => `${key}=${JSON.stringify(value)}`)
    .join(" ")})`;

/** The arguments that run the rsyslog in `root` with this configuration, and with nothing of the machine's own rsyslog. */
function commandFor(root: string, statements: string[], ...flags: string[]): Parameters<typeof startProcess> {
  const files = readdirSync(root, { recursive: true, encoding: "utf8" }).map((file) => join(root, file));
  const libraries = new Set(files.filter((file) => /\/lib[^/]*\.so\.\d+$/.test(file)).map(dirname));
  const modules = dirname(files.find((file) => file.endsWith("/omelasticsearch.so"))!);
  const cwd = scratchFolder("rsyslog");
  const configuration = join(cwd, "rsyslog.conf");
  const preamble = [
    // Its own messages go to a file here, and not to the machine's log.
    statement("global", { workDirectory: cwd, processInternalMessages: "on" }),
    statement("action", { type: "omfile", file: join(cwd, "own.log") }),
    statement("module", { load: "omelasticsearch" }),
  ];
  writeFileSync(configuration, `${[...preamble, ...statements].join("\n")}\n`, { mode: 0o600 });
  const env = { LD_LIBRARY_PATH: [...libraries].join(delimiter) };
  const args = ["-n", "-iNONE", `-M${modules}`, `-f${configuration}`, ...flags];
  return [join(root, "usr/sbin/rsyslogd"), args, { cwd, env }];
}

/** The folder with rsyslog, its modules and the libraries that this machine lacks. */
export function installRsyslog() {
  if (!onPath("apt-get")) throw new Error("apt is needed to fetch rsyslog. Run this on Debian or Ubuntu.");
  return cached("rsyslog", [PACKAGES, RELEASE], `Fetching rsyslog ${RELEASE} with apt`, async (draft) => {
    await unpackDebianPackages(PACKAGES, RELEASE, draft).catch((error) => {
      throw new Error(`${error.message}\nSHARDWRIGHT_RSYSLOG names another release of rsyslog.`);
    });
    // Checking a configuration loads its modules, so a missing library fails here and not in a test.
    await run(...commandFor(draft, [], "-N1"));
  });
}

/** rsyslog's `omelasticsearch`. It follows a file, so it listens on no port. */
export function rsyslogWith(parameters: Record<string, string>): StartClient {
  return async ({ url, credentials }, name) => {
    const events = join(scratchFolder("events"), "events.log");
    writeFileSync(events, "");
    const output = {
      type: "omelasticsearch",
      server: url,
      searchIndex: name,
      // By default it sends a mapping type, which today's engines refuse.
      searchType: "",
      ...(credentials && { uid: credentials.username, pwd: credentials.password }),
      ...parameters,
    };
    const rsyslog = startProcess(
      ...commandFor(await installRsyslog(), [
        statement("module", { load: "imfile" }),
        statement("input", { type: "imfile", file: events, tag: "test", ruleset: "events" }),
        // Its own messages stay out of this ruleset, and so out of the index.
        `ruleset(name="events") { ${statement("action", output)} }`,
      ]),
    );
    return {
      async send(messages) {
        if (!rsyslog.running()) throw new Error(`rsyslog has ended:\n${rsyslog.output().slice(-4000)}`);
        appendFileSync(events, `${messages.join("\n")}\n`);
      },
      // It has no way to tell the program whose file it follows.
      reportedFailures: () => 0,
      stop: () => rsyslog.stop(),
    };
  };
}
