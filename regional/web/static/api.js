// Calls to the server. Addresses are relative, so the page works behind a path prefix.

async function refusal(response) {
  const body = await response.json().catch(() => ({}));
  return new Error(body.detail ?? `The server refused the request (HTTP ${response.status}).`);
}

/** The response; a POST if there is a body. Throws an Error that gives the cause. */
export async function send(path, { parameters = {}, body, signal } = {}) {
  const options = { signal, body, method: body ? "POST" : "GET" };
  if (typeof body === "string") options.headers = { "Content-Type": "application/geo+json" };
  const response = await fetch(`api/${path}?${new URLSearchParams(parameters)}`, options).catch(
    () => Promise.reject(new Error("The server does not answer. Check that it is still running.")),
  );
  if (!response.ok) throw await refusal(response);
  return response;
}

export function messagesOf(response) {
  return JSON.parse(decodeURIComponent(response.headers.get("Ombrian-Messages") ?? "[]"));
}

/** The JSON, its warnings and notes, and [lon, lat] if it is of one point. */
export async function ask(path, request) {
  const response = await send(path, request);
  return {
    data: await response.json(),
    messages: messagesOf(response),
    point: response.headers.get("Ombrian-Place")?.split(",").map(Number),
  };
}

/** Of a series of requests only the last counts: each new signal aborts the one before. */
export class Latest {
  #controller = new AbortController();

  next() {
    this.#controller.abort();
    this.#controller = new AbortController();
    return this.#controller.signal;
  }
}
