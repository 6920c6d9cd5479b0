import { createSocket } from "node:dgram";
import { once } from "node:events";
import { createServer } from "node:net";
import { expect, it, onTestFinished } from "vitest";
import { freePort, LOOPBACK } from "../../../tools/stack/ports.ts";

it("reserves a port against other choosers, and leaves it free for its server", async () => {
  const port = await freePort();
  const chooser = createSocket("udp4");
  const server = createServer();
  onTestFinished(() => {
    chooser.close();
    server.close();
  });
  await expect(once(chooser.bind(port, LOOPBACK), "listening")).rejects.toMatchObject({ code: "EADDRINUSE" });
  await once(server.listen(port, LOOPBACK), "listening");
  expect(server.address()).toMatchObject({ port });
});
