import { randomInt } from "node:crypto";
import { createSocket } from "node:dgram";
import { createServer } from "node:net";

export const LOOPBACK = "127.0.0.1";

/**
 * A server binds its port only some seconds after it is chosen. Meanwhile the UDP port of the same number, held until
 * this process ends, keeps this and every other test process from choosing it too.
 */
function reserve(port: number) {
  return new Promise<boolean>((resolve) => {
    const socket = createSocket("udp4").unref();
    socket.once("error", () => socket.close(() => resolve(false)));
    socket.bind(port, LOOPBACK, () => resolve(true));
  });
}

function canListen(port: number) {
  return new Promise<boolean>((resolve) => {
    const server = createServer().once("error", () => resolve(false));
    server.listen(port, LOOPBACK, () => server.close(() => resolve(true)));
  });
}

/** A free port below the ephemeral range, so that no outgoing connection takes it before the server binds it. */
export async function freePort() {
  for (;;) {
    const port = randomInt(12_000, 32_000);
    if ((await reserve(port)) && (await canListen(port))) return port;
  }
}
