// Talks to the server. Addresses are relative, so that the page works under a proxy's prefix.

export const PATIENCE_MS = 10_000; // for an answer that takes the server no time

export function url(path, params = {}) {
  const query = new URLSearchParams();
  for (const [name, values] of Object.entries(params)) {
    for (const value of [values].flat())
      if (value != null && value !== "") query.append(name, value);
  }
  return String(query) ? `${path}?${query}` : path;
}

export const api = (path, params) => url(`api/${path}`, params);

async function request(address, options) {
  let response;
  try {
    response = await fetch(address, options);
  } catch {
    throw new Error("Can’t reach fmrec.");
  }
  if (response.status === 401) location.reload(); // to the form that asks for the token
  const body = await response.json().catch(() => null);
  if (response.ok && body) return body;
  const error = new Error(body?.error ?? `The server answered ${response.status}.`);
  throw Object.assign(error, { missing: response.status === 404, fields: body?.fields });
}

export const get = (path, params, options) => request(api(path, params), options);

export const remove = (path) => request(api(path), { method: "DELETE" });

export const post = (path, body = {}) =>
  request(api(path), {
    method: "POST",
    headers: { "content-type": "application/json" },
    body: JSON.stringify(body),
  });

/** Wraps a loader so that an answer is used only if no later one was asked for. */
export function latest(load, use) {
  let count = 0;
  return async (...values) => {
    const mine = ++count;
    const answer = await load(...values);
    if (mine === count) use(answer);
  };
}
