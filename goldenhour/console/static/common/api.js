// Requests to the service. A failure is an Error whose message a dispatcher can act on.

const PATIENCE_MS = 10_000;

export function get(path, query = {}, patienceMs = PATIENCE_MS) {
  const options = { signal: AbortSignal.timeout(patienceMs) };
  return ask(`${path}?${new URLSearchParams(query)}`, options, "The service does not answer.");
}

export function post(path, body = {}) {
  const options = {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify(body),
    signal: AbortSignal.timeout(PATIENCE_MS),
  };
  return ask(
    path,
    options,
    "The service did not answer, so this may not have been done. Check, then try again.",
  );
}

async function ask(path, options, silence) {
  let response, answer;
  try {
    response = await fetch(`/api/${path}`, options);
    answer = await response.json();
  } catch {
    throw new Error(silence);
  }
  if (response.ok) return answer;
  if (response.status === 401 && location.pathname !== "/login") location.assign("/login");
  throw Object.assign(new Error(answer.detail), { status: response.status });
}
