import { writeFileSync } from "node:fs";
import { join } from "node:path";
import type { EngineAddress } from "./engine-client.ts";
import { LOOPBACK } from "./ports.ts";
import { scratchFolder, startProcess } from "./processes.ts";
import { COMMAND } from "./project.ts";

/** Starts the compiled command. It sees none of this process's SHARDWRIGHT_ or Kubernetes variables. */
export function shardwright(
  args: string[],
  env: Record<string, string | undefined> = {},
  input?: string,
  command = COMMAND,
) {
  return startProcess(process.execPath, [command, ...args], { env: { PATH: process.env.PATH, ...env }, input });
}

/** The variables that point a command at an engine. */
export function engineVariables({ url, credentials }: EngineAddress) {
  return {
    SHARDWRIGHT_ENGINE_URL: url,
    SHARDWRIGHT_ENGINE_USERNAME: credentials?.username,
    SHARDWRIGHT_ENGINE_PASSWORD: credentials?.password,
  };
}

export function scratchFile(name: string, content: string | Buffer) {
  const file = join(scratchFolder("file"), name);
  writeFileSync(file, content, { mode: 0o600 });
  return file;
}

async function waitUntilListening(server: ReturnType<typeof shardwright>, host = LOOPBACK) {
  const port = () => /"port":(\d+),"msg":"Listening"/.exec(server.stderr())?.[1];
  await server.ready("its port", port);
  const url = `http://${host}:${port()}`;
  const metrics = async () => (await fetch(`${url}/metrics`)).text();
  return { ...server, port: Number(port()), url, metrics };
}

export interface SidecarOptions {
  engine: EngineAddress;
  token: string;
  /** Any loopback address, so that several sidecars can share a port as pods do. */
  host?: string;
  port?: number;
  flags?: string[];
  env?: Record<string, string>;
  /** Another build of the command. */
  command?: string;
}

export async function startSidecar({
  engine,
  token,
  host = LOOPBACK,
  port = 0,
  flags = [],
  env,
  command,
}: SidecarOptions) {
  const tokenFile = scratchFile("token", `${token}\n`);
  const args = ["sidecar", `--token-file=${tokenFile}`, `--host=${host}`, `--port=${port}`, ...flags];
  return {
    ...(await waitUntilListening(shardwright(args, { ...engineVariables(engine), ...env }, undefined, command), host)),
    tokenFile,
  };
}

export interface ControllerOptions {
  kubeconfig: string;
  namespace?: string;
  elect?: boolean;
  flags?: string[];
  command?: string;
}

export function startController({ kubeconfig, namespace, elect = false, flags = [], command }: ControllerOptions) {
  const args = ["controller", `--host=${LOOPBACK}`, "--metrics-port=0"];
  if (namespace) args.push(`--namespace=${namespace}`);
  if (!elect) args.push("--no-leader-elect");
  return waitUntilListening(shardwright([...args, ...flags], { KUBECONFIG: kubeconfig }, undefined, command));
}
