import { z } from "zod";
import { ApiError } from "../../base/errors.js";
import { documentedAs } from "../../base/input/documented.js";
import { oneOf, type Params, parse, text } from "../../base/input/params.js";
import { localized } from "../../base/language.js";
import { type Client, isPublic } from "../clients/client.js";
import { type Clients, requireGrant } from "../clients/clients.js";
import { isRegistered } from "../clients/redirect-uris.js";
import { userScope } from "../clients/scopes.js";
import type { BrowserLogin } from "../sessions/session-opener.js";
import { loginHint, maxAge, nonce, uiLocales } from "./authorization-fields.js";
import { type ExpectedUser, peekClaims } from "./id-token-hints.js";

export const RESPONSE_TYPES = ["code", "token", "id_token", "id_token token"] as const;
export const RESPONSE_MODES = ["query", "fragment", "form_post"] as const;
export const PROMPTS = ["none", "login", "consent", "select_account", "create"] as const;

export const targetParams = z.object({
  client_id: text(256).describe("The client's id."),
  redirect_uri: text(2048).optional().describe("Where the answer goes. It must be one of the client's `redirectUris`."),
});

export const authorizationParams = z.object({
  response_type: documentedAs(text(64), { type: "string", enum: [...RESPONSE_TYPES] }).describe(
    "What the client wants back, usually `code`.",
  ),
  response_mode: oneOf(RESPONSE_MODES).optional().describe("How the answer travels to `redirect_uri`."),
  scope: text(2048).optional().describe("The scopes that the client asks for, separated by spaces."),
  state: text(2048).optional().describe("Any text, which comes back with the answer."),
  nonce: nonce.optional().describe("Any text, which comes back in the ID token."),
  code_challenge: text(128).optional().describe("The PKCE challenge, which a public client must send."),
  code_challenge_method: documentedAs(text(16), { type: "string", enum: ["S256"] })
    .optional()
    .describe("How the PKCE challenge was made."),
  dpop_jkt: text(256).optional().describe("The thumbprint of the only DPoP key that may redeem the code."),
  prompt: text(256)
    .optional()
    .describe("Any of `none`, `login`, `consent`, `select_account` and `create`, separated by spaces."),
  max_age: maxAge.optional().describe("How many seconds old the login may be before the user must log in again."),
  login_hint: loginHint.optional().describe("A user name or number with which to fill in the form."),
  id_token_hint: text(8192).optional().describe("An earlier ID token, which names the user whom the client expects."),
  ui_locales: uiLocales.optional().describe("The pages' language: `en` or `zh-CN`."),
});

/** Where the answer goes. Only once this is known to be the client's own may an error be sent there. */
export interface ResponseTarget {
  client: Client;
  redirectUri: string;
  redirectUriWasSent: boolean;
  mode: (typeof RESPONSE_MODES)[number];
  state?: string;
}

export interface AuthorizationRequest extends ResponseTarget {
  responseType: (typeof RESPONSE_TYPES)[number];
  scope: string[];
  prompt: (typeof PROMPTS)[number][];
  nonce?: string;
  codeChallenge?: string;
  dpopJkt?: string;
  maxAge?: number;
  loginHint?: string;
  expectedUser?: ExpectedUser;
  uiLocales?: string;
}

/** Makes the response's parameters for a request that the user has allowed. */
export type Responder = (
  request: AuthorizationRequest,
  login: BrowserLogin,
  scope: string[],
) => Promise<Record<string, string>>;

export const BAD_LINK = localized(
  "The site that sent you here is not set up correctly. Please tell its owner.",
  "把你带到这里的网站配置有误，请联系该网站。",
);

function invalid(description: string): ApiError {
  return new ApiError("invalid_request", description, { content: BAD_LINK });
}

/** A request object is refused, but it may be all that says where and how the client expects that refusal. */
function withTargetOfObject(params: Params): Params {
  if (typeof params.request !== "string") return params;
  const { redirect_uri, response_type, response_mode, state } = peekClaims(params.request);
  return { redirect_uri, response_type, response_mode, state, ...params };
}

/** RFC 6749 §4.1.2.1: what fails here is shown to the user, and never redirected. */
export function readTarget(given: Params, clients: Clients): ResponseTarget {
  const params = withTargetOfObject(given);
  const { data } = targetParams.safeParse(params);
  if (!data) throw invalid("Send client_id once, and redirect_uri at most once.");
  const client = clients.find(data.client_id);
  if (!client) throw invalid("Parameter client_id names no client.");
  const redirectUri = data.redirect_uri ?? (client.redirectUris.length === 1 ? client.redirectUris[0] : undefined);
  if (redirectUri === undefined) throw invalid("Parameter redirect_uri is required.");
  if (!isRegistered(redirectUri, client.redirectUris)) throw invalid("Parameter redirect_uri is not registered.");

  const hasTokens = typeof params.response_type === "string" && params.response_type.includes("token");
  const asked = RESPONSE_MODES.find((mode) => mode === params.response_mode && !(hasTokens && mode === "query"));
  return {
    client,
    redirectUri,
    redirectUriWasSent: data.redirect_uri !== undefined,
    mode: asked ?? (hasTokens ? "fragment" : "query"),
    state: authorizationParams.shape.state.safeParse(params.state).data,
  };
}

/** RFC 9449 §10. */
function readThumbprint(client: Client, thumbprint: string | undefined): string | undefined {
  if (thumbprint === undefined || client.dpop === "off") return undefined;
  if (!/^[\w-]{43}$/.test(thumbprint)) throw invalid("dpop_jkt must be a SHA-256 thumbprint, in base64url.");
  return thumbprint;
}

/** OpenID Connect Core §3.1.2.1 lets unknown values be ignored. A misspelt `login` must not count as one. */
function readPrompt(prompt = ""): AuthorizationRequest["prompt"] {
  const values = prompt.toLowerCase().split(/[\s,+]+/);
  const known = PROMPTS.filter((value) => values.includes(value));
  if (known.includes("none") && known.length > 1) throw invalid("prompt=none cannot stand with another value.");
  return known;
}

function readChallenge(client: Client, challenge: string | undefined, method: string | undefined): string | undefined {
  if (challenge === undefined) {
    if (isPublic(client) || client.requirePkce || method !== undefined)
      throw invalid("Parameter code_challenge is required (PKCE).");
    return undefined;
  }
  if (method !== "S256") throw invalid("Parameter code_challenge_method must be S256.");
  // Some libraries leave base64's padding on.
  if (!/^[\w-]{43}=?$/.test(challenge)) throw invalid("Parameter code_challenge must be a SHA-256 hash in base64url.");
  return challenge.slice(0, 43);
}

/** Reads all but `id_token_hint`, which takes the keys. */
export function readAuthorizationRequest(target: ResponseTarget, params: Params): AuthorizationRequest {
  if ("request" in params) throw new ApiError("request_not_supported", "Request objects are not supported.");
  if ("request_uri" in params) throw new ApiError("request_uri_not_supported", "Request objects are not supported.");
  const { client } = target;
  const given = parse(authorizationParams, params);

  const responseType = RESPONSE_TYPES.find((type) => type === given.response_type.split(" ").sort().join(" "));
  if (!responseType) {
    throw new ApiError("unsupported_response_type", `response_type must be one of: ${RESPONSE_TYPES.join(", ")}.`);
  }
  const isCode = responseType === "code";
  requireGrant(client, isCode ? "authorization_code" : "implicit");
  if (!isCode && given.response_mode === "query") throw invalid("Tokens are never sent in a query.");

  // OpenID Connect Core §11: only a code can lead to offline access.
  const scope = userScope(given.scope, client).filter((name) => isCode || name !== "offline_access");
  if (scope.length === 0) throw new ApiError("invalid_scope", "offline_access needs response_type=code.");
  if (responseType.startsWith("id_token")) {
    if (!scope.includes("openid")) throw new ApiError("invalid_scope", "An ID token needs the scope openid.");
    if (given.nonce === undefined) throw invalid("Parameter nonce is required with this response_type.");
  }

  return {
    ...target,
    responseType,
    scope,
    prompt: readPrompt(given.prompt),
    nonce: given.nonce,
    codeChallenge: isCode ? readChallenge(client, given.code_challenge, given.code_challenge_method) : undefined,
    dpopJkt: isCode ? readThumbprint(client, given.dpop_jkt) : undefined,
    maxAge: given.max_age,
    loginHint: given.login_hint,
    uiLocales: given.ui_locales,
  };
}
