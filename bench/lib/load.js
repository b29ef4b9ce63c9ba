import autocannon from "autocannon";
import { CONNECTIONS, SETTINGS } from "./settings.js";

export const FORM = { "content-type": "application/x-www-form-urlencoded" };
export const JSON_BODY = { "content-type": "application/json" };

const TIMEOUT_SECONDS = 30;

function accepts(check, body, context, status) {
  try {
    return check(JSON.parse(body), context, status);
  } catch {
    return false;
  }
}

/**
 * Repeats `steps` on each connection, and gives how often a second all of them were done.
 * A step is a request, or has `make(context)` that gives one. Its `check(body, context, status)` must accept every answer.
 */
export async function load(
  url,
  steps,
  { seconds = SETTINGS.seconds, connections = CONNECTIONS, statuses = [200], onAnswer, ...options } = {},
) {
  const done = [];
  let wrong;
  const requests = steps.map(({ make, check, ...request }, index) => ({
    ...request,
    ...(make && { setupRequest: (defaults, context) => ({ ...defaults, ...make(context) }) }),
    onResponse(status, body, context) {
      if (!statuses.includes(status) || !accepts(check, body, context, status))
        wrong ??= `${request.path} answered ${status}: ${body.slice(0, 300)}`;
      if (index === steps.length - 1) done.push(performance.now());
    },
  }));
  const duration = seconds + TIMEOUT_SECONDS;
  const run = autocannon({
    url,
    requests,
    connections,
    duration,
    timeout: TIMEOUT_SECONDS,
    sampleInt: 100,
    ...options,
  });
  // A cold server may finish too little in a short round, so the round goes on until there is a rate.
  const endsAt = performance.now() + seconds * 1000;
  const watch = setInterval(() => {
    if (performance.now() >= endsAt && done.length >= 2) run.stop();
  }, 50);
  run.on("done", () => clearInterval(watch));
  if (onAnswer) run.on("response", (_client, status, _bytes, ms) => onAnswer(status, ms));
  const { errors } = await run;
  if (wrong || errors > 0 || done.length < 2)
    throw new Error(`The run does not count. ${wrong ?? `${errors} connection errors, ${done.length} answers`}`);
  // The requests that were cut off at the end must not run into the next round.
  await new Promise((resolve) => setTimeout(resolve, 300));
  return ((done.length - 1) * 1000) / (done.at(-1) - done[0]);
}

export async function post(url, fields, headers) {
  const response = await fetch(url, {
    method: "POST",
    headers: { ...JSON_BODY, ...headers },
    body: JSON.stringify(fields),
  });
  const text = await response.text();
  if (!response.ok) throw new Error(`${url} answered ${response.status}: ${text}`);
  return text && JSON.parse(text);
}

/** Runs `work` for each index, `width` at a time. */
export async function times(count, work, width = 25) {
  const results = [];
  while (results.length < count) {
    results.push(
      ...(await Promise.all(
        Array.from({ length: Math.min(width, count - results.length) }, (_, at) => work(results.length + at)),
      )),
    );
  }
  return results;
}

export function inTurn(items) {
  let next = 0;
  return () => items[next++ % items.length];
}
