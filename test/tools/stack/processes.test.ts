import { existsSync } from "node:fs";
import { createConnection } from "node:net";
import { expect, it } from "vitest";
import { freePort, LOOPBACK } from "../../../tools/stack/ports.ts";
import { killRunningPrograms, startProcess } from "../../../tools/stack/processes.ts";
import { waitFor } from "../../../tools/stack/wait.ts";

const listens = (port) =>
  new Promise((resolve) => {
    const socket = createConnection(port, LOOPBACK).on("error", () => resolve(false));
    socket.on("connect", () => resolve(!!socket.destroy()));
  });

it.each(["SIGINT", "SIGKILL"])("leaves no server and no folder behind after %s", async (signal) => {
  const port = await freePort();
  const script = `
    import { scratchFolder, startProcess } from ${JSON.stringify(new URL("../../../tools/stack/processes.ts", import.meta.url))};
    console.log(scratchFolder("orphan"));
    startProcess(process.execPath, ["-e", "require('net').createServer((s) => s.resume()).listen(${port}, '${LOOPBACK}')"]);`;
  const owner = startProcess(process.execPath, ["--import=tsx", "--input-type=module", "-e", script]);
  await owner.ready("its server", async () => owner.stdout() && listens(port));
  const folder = owner.stdout().trim();
  expect(existsSync(folder)).toBe(true);
  await owner.stop(signal);
  await waitFor("the clean-up", async () => !existsSync(folder) && !(await listens(port)));
});

it("kills the programs that are still running", async () => {
  const program = startProcess(process.execPath, ["-e", "setInterval(() => {}, 1000)"]);
  killRunningPrograms();
  await program.exited;
  expect(program.child.signalCode).toBe("SIGKILL");
});
