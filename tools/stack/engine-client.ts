import { request } from "undici";

export interface EngineAddress {
  url: string;
  credentials?: { username: string; password: string };
}

function encodeBody(body: unknown) {
  if (Array.isArray(body)) return body.map((line) => `${JSON.stringify(line)}\n`).join("");
  if (typeof body === "string" || Buffer.isBuffer(body)) return body;
  return JSON.stringify(body);
}

/** The value of the `Authorization` header, if there are credentials. */
export function basicAuthorization(credentials: EngineAddress["credentials"]) {
  if (!credentials) return undefined;
  return `Basic ${Buffer.from(`${credentials.username}:${credentials.password}`).toString("base64")}`;
}

/** The tests' own way to the engine, independent of the sidecar's. An array body is sent as NDJSON. */
export function engineClient({ url, credentials }: EngineAddress) {
  const headers = { "content-type": "application/json", authorization: basicAuthorization(credentials) };

  /** Never throws on an error status. */
  async function attempt(method: string, path: string, body?: unknown) {
    const reply = await request(`${url}${path}`, { method, headers, body: encodeBody(body) });
    const text = await reply.body.text();
    return { status: reply.statusCode, text, body: /^[[{]/.test(text) ? JSON.parse(text) : text };
  }

  const strict = (method: string) => async (path: string, body?: unknown) => {
    const reply = await attempt(method, path, body);
    if (reply.status >= 300 || reply.body.errors === true) {
      throw new Error(`${method} ${path} answered ${reply.status}: ${reply.text.slice(0, 1500)}`);
    }
    return reply.body;
  };

  return {
    attempt,
    get: strict("GET"),
    put: strict("PUT"),
    post: strict("POST"),
    patch: strict("PATCH"),
    delete: strict("DELETE"),
  };
}

export type EngineClient = ReturnType<typeof engineClient>;
