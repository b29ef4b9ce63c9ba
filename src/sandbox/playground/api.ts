// The app's calls. They are the real routes, and each one is shown in the requests panel.
import { showExchange } from "./inspector.js";
import { language } from "./texts.js";

export const deviceId = `phone-${crypto.randomUUID().slice(0, 6)}`;

export const BASIC = `Basic ${btoa("demo:demo-secret")}`;

export type Fields = Record<string, string>;

export class Refusal extends Error {
  constructor(readonly body: { error: string; content: string }) {
    super(body.content);
  }
}

export async function call<Answer>(
  method: string,
  path: string,
  authorization?: string,
  fields?: Fields,
): Promise<Answer> {
  const headers: Fields = { ...(authorization && { Authorization: authorization }), deviceId };
  const body = fields && new URLSearchParams(fields);
  const startedAt = performance.now();
  const response = await fetch(`.${path}`, {
    method,
    headers: { ...headers, Accept: "application/json", "Accept-Language": language() },
    body,
    credentials: "omit",
  });
  const answer = response.status === 204 ? undefined : await response.json();
  const ms = Math.round(performance.now() - startedAt);
  showExchange({ method, path, headers, body: body?.toString(), status: response.status, answer, ms });
  if (!response.ok) throw new Refusal(answer);
  return answer;
}

/** What the sandbox does in place of a phone: its messages, and the providers' SDKs. An app makes no such calls. */
export async function sandbox<Answer>(path: string, fields?: Fields): Promise<Answer> {
  const request = fields ? { method: "POST", body: new URLSearchParams(fields) } : {};
  const response = await fetch(`./sandbox/${path}`, {
    ...request,
    headers: { deviceId, "Accept-Language": language() },
  });
  if (!response.ok) throw new Refusal(await response.json());
  return response.json();
}
