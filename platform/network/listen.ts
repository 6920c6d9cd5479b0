import { once } from "node:events";
import type { Server } from "node:http";
import type { AddressInfo } from "node:net";

export interface Listening {
  port: number;
  /** Lets requests in flight finish, for `graceMs` at most. */
  close(graceMs: number): Promise<void>;
}

/** Without a host, it listens on every address. Port 0 takes a free one. */
export async function listen(server: Server, port: number, host?: string): Promise<Listening> {
  await once(server.listen(port, host), "listening");
  return {
    port: (server.address() as AddressInfo).port,
    async close(graceMs) {
      const closed = once(server.close(), "close");
      // A connection that was busy at the close would otherwise be kept alive after its reply.
      const sweep = setInterval(server.closeIdleConnections.bind(server), 50);
      const force = setTimeout(server.closeAllConnections.bind(server), graceMs);
      await closed;
      clearInterval(sweep);
      clearTimeout(force);
    },
  };
}
