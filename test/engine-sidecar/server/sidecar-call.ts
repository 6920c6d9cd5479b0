/** Posts to a sidecar's route as any HTTP client would. A string body goes out as it is. */
export async function post(url, route, body, headers) {
  const reply = await fetch(`${url}${route}`, {
    method: "POST",
    headers,
    body: typeof body === "string" ? body : JSON.stringify(body),
  });
  return { status: reply.status, ...(await reply.json()) };
}

export const bearer = (token) => ({ authorization: `Bearer ${token}` });
