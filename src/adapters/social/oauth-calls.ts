// The calls that providers with plain OAuth 2 share.

import { type Fields, jsonFields } from "../../base/json.js";
import { type Call, callOut } from "../../base/outbound/outbound.js";
import { pkceChallenge } from "../../base/secrets.js";
import { type BrowserTrip, type CodeGrant, ProviderError } from "../../core/social/provider.js";
import { unreadable } from "./replies.js";

const REFUSALS = new Map([
  ["invalid_grant", "the code is invalid, used, expired or another app's"],
  ["bad_verification_code", "the code is invalid, used or expired"],
  ["invalid_code", "the code is invalid, used or expired"],
  ["unverified_user_email", "the user has not verified their email address"],
]);

const ADVICE = new Map([
  ["server_error", "the provider has a fault of its own"],
  ["temporarily_unavailable", "the provider is busy"],
  ["redirect_uri_mismatch", "register the callback URL with the provider"],
  ["invalid_request", "check that the app sends the redirectUri and codeVerifier that it asked for the code with"],
]);

/** The provider does not accept our app's credentials. */
export class ClientRefused extends ProviderError {
  constructor(message: string) {
    super("unavailable", message);
  }
}

function oauthError(call: string, code: unknown, credentials: string): ProviderError {
  const refusal = REFUSALS.get(String(code));
  if (refusal) return new ProviderError("refused", refusal);
  const name = /^[a-z_]{1,40}$/.test(String(code)) ? code : "an error";
  const advice = ADVICE.get(String(name)) ?? `check ${credentials}`;
  const message = `${call} answered ${name}; ${advice}`;
  return name === "invalid_client" ? new ClientRefused(message) : new ProviderError("unavailable", message);
}

export function authorizationQuery(
  clientId: string,
  trip: BrowserTrip,
  scope?: string,
): Record<string, string | undefined> {
  const { redirectUri, state, nonce, codeVerifier } = trip;
  const pkce = { code_challenge: pkceChallenge(codeVerifier), code_challenge_method: "S256" };
  return { response_type: "code", client_id: clientId, redirect_uri: redirectUri, scope, state, nonce, ...pkce };
}

export function codeFields({ code, redirectUri, codeVerifier }: CodeGrant): Record<string, string | undefined> {
  return { code, redirect_uri: redirectUri, code_verifier: codeVerifier };
}

function formOf(fields: Record<string, string | undefined>): URLSearchParams {
  return new URLSearchParams(Object.entries(fields).filter((pair): pair is [string, string] => pair[1] !== undefined));
}

interface FormCall {
  /** What the log calls the endpoint. By default, its path. */
  call?: string;
  /** Names the settings to check when the provider refuses us. */
  credentials: string;
  authorization?: string;
  signal: AbortSignal;
}

/** An error may come inside HTTP 200. */
export async function postForm(
  url: string,
  fields: Record<string, string | undefined>,
  { call = new URL(url).pathname, credentials, authorization, signal }: FormCall,
): Promise<Fields> {
  const headers = { accept: "application/json", ...(authorization && { authorization }) };
  const reply = await callOut(url, { method: "POST", headers, body: formOf(fields), signal });
  const answer = reply.status === 200 && reply.text.trim() === "" ? {} : jsonFields(reply.text);
  if (answer?.error && reply.status < 500) throw oauthError(call, answer.error, credentials);
  if (reply.status === 401) throw oauthError(call, "invalid_client", credentials);
  if (!answer || reply.status !== 200) throw unreadable(call, reply);
  return answer;
}

export async function getFields(call: string, url: string, { headers, signal }: Call): Promise<Fields> {
  const reply = await callOut(url, { headers: { accept: "application/json", ...headers }, signal });
  const fields = reply.status === 200 && jsonFields(reply.text);
  if (fields) return fields;
  throw new ProviderError("unavailable", `${call} answered HTTP ${reply.status} with nothing usable; check issuer`);
}
