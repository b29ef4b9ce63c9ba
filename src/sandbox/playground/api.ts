// The app's side: menshen/client on the real routes, with each of its calls shown in the requests panel.
import {
  type Attestation,
  type AttestationRequest,
  type ClientOptions,
  createClient,
  fetchTransport,
  type MenshenClient,
  MenshenError,
  type Transport,
} from "../../client/index.js";
import { showExchange } from "./inspector.js";
import { newSigner } from "./keys.js";
import { language } from "./texts.js";

export type Fields = Record<string, string>;

const baseUrl = new URL(".", location.href).href.replace(/\/$/, "");

const deviceId = `phone-${crypto.randomUUID().slice(0, 6)}`;

const shownTransport: Transport = async (request) => {
  const startedAt = performance.now();
  const response = await fetchTransport(request);
  showExchange(
    { ...request, url: request.url.slice(baseUrl.length) },
    response,
    Math.round(performance.now() - startedAt),
  );
  return response;
};

/** What the sandbox does in place of a phone: its messages, and the providers' SDKs. An app makes no such calls. */
export async function sandbox<Answer>(path: string, fields?: Fields): Promise<Answer> {
  const request = fields ? { method: "POST", body: new URLSearchParams(fields) } : {};
  const headers = { deviceId: await menshen.deviceId(), "Accept-Language": language() };
  const response = await fetch(`./sandbox/${path}`, { ...request, headers });
  const answer = await response.json();
  if (!response.ok) throw new MenshenError(answer.error, answer.error_description, response.status, answer);
  return answer;
}

export const settings: { issuer: string; socialPath: string; hasCaptcha: boolean } = await (
  await fetch("./sandbox/settings")
).json();

/** The sandbox plays the phone's secure hardware. */
function attest({ challenge, clientData }: AttestationRequest): Promise<Attestation> {
  return sandbox("attestation", { challenge, thumbprint: clientData.slice(challenge.length + 1) });
}

function appFor(clientId: string, keyOptions: Pick<ClientOptions, "dpop" | "attest"> = {}): MenshenClient {
  /** In memory, so that each tab is a new phone. */
  const stored = new Map([["menshen.deviceId", deviceId]]);
  return createClient({
    issuer: settings.issuer,
    baseUrl,
    clientId,
    clientSecret: "demo-secret",
    storage: {
      getItem: (key) => stored.get(key),
      setItem: (key, value) => stored.set(key, value),
      removeItem: (key) => stored.delete(key),
    },
    transport: shownTransport,
    language,
    socialPath: settings.socialPath,
    ...keyOptions,
  });
}

export const menshen = appFor("demo", { dpop: newSigner(), attest });
export const captchaApp = appFor("demo-captcha");
