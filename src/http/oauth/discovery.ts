import { z } from "zod";
import { shape } from "../../base/shape.js";
import { GRANT_NAMES } from "../../core/clients/client.js";
import { PROMPTS, RESPONSE_MODES, RESPONSE_TYPES } from "../../core/oauth/authorization-request.js";
import { DPOP_ALGORITHMS } from "../../core/tokens/dpop-proofs.js";
import { anyone } from "../guards/guard.js";
import { cacheableJson } from "../table/answers.js";
import { type Route, route } from "../table/route.js";

const WITH_SECRET = ["client_secret_basic", "client_secret_post"];

function metadata(issuer: string, pages: { signUp: boolean }) {
  return {
    issuer,
    authorization_endpoint: `${issuer}/oauth/authorize`,
    token_endpoint: `${issuer}/oauth/token`,
    userinfo_endpoint: `${issuer}/oauth/userinfo`,
    introspection_endpoint: `${issuer}/oauth/introspect`,
    revocation_endpoint: `${issuer}/oauth/revoke`,
    end_session_endpoint: `${issuer}/oauth/logout`,
    jwks_uri: `${issuer}/.well-known/jwks.json`,
    scopes_supported: ["openid", "profile", "phone", "roles", "offline_access", "all"],
    response_types_supported: RESPONSE_TYPES,
    response_modes_supported: RESPONSE_MODES,
    grant_types_supported: GRANT_NAMES,
    prompt_values_supported: PROMPTS.filter((prompt) => prompt !== "create" || pages.signUp),
    subject_types_supported: ["public"],
    id_token_signing_alg_values_supported: ["RS256", "ES256"],
    code_challenge_methods_supported: ["S256"],
    dpop_signing_alg_values_supported: DPOP_ALGORITHMS,
    token_endpoint_auth_methods_supported: [...WITH_SECRET, "none"],
    revocation_endpoint_auth_methods_supported: [...WITH_SECRET, "none"],
    introspection_endpoint_auth_methods_supported: WITH_SECRET,
    claims_supported: [
      ...["iss", "sub", "aud", "exp", "iat", "auth_time", "nonce", "amr", "sid", "at_hash", "roles"],
      ...["name", "nickname", "preferred_username", "picture", "phone_number", "phone_number_verified"],
    ],
    ui_locales_supported: ["en", "zh-CN"],
    authorization_response_iss_parameter_supported: true,
    backchannel_logout_supported: true,
    backchannel_logout_session_supported: true,
    claims_parameter_supported: false,
    request_parameter_supported: false,
    request_uri_parameter_supported: false,
  };
}

const EXAMPLE = metadata("https://id.example.com", { signUp: true });

/** Every field is always there, and is an address, a switch or a list of names. */
const METADATA = shape(
  "Metadata",
  () => {
    const fieldFor = (value: unknown): z.ZodType => {
      if (Array.isArray(value)) return z.array(z.string());
      return typeof value === "boolean" ? z.boolean() : z.url();
    };
    const fields = Object.entries(EXAMPLE).map(([name, value]) => [name, fieldFor(value)] as const);
    return z.object(Object.fromEntries(fields)).describe("The fields of OpenID Connect Discovery and of RFC 8414.");
  },
  EXAMPLE,
);

export function discoveryRoutes(issuer: string, pages: { signUp: boolean }): Route[] {
  const document = metadata(issuer, pages);
  const servedAt = (path: string, summary: string): Route =>
    route({
      methods: ["GET"],
      path,
      summary,
      caller: anyone,
      answer: cacheableJson(METADATA, "This server's addresses, and what it supports.", 3600),
      crossOrigin: true,
      handle: () => document,
    });

  const oauth = servedAt("/.well-known/oauth-authorization-server", "Get the OAuth metadata");
  const { pathname } = new URL(issuer);
  // RFC 8414 §3.1 puts an issuer's path after the well-known name.
  const withIssuerPath = pathname === "/" ? [] : [{ ...oauth, path: oauth.path + pathname, unlisted: true }];
  return [servedAt("/.well-known/openid-configuration", "Get the OpenID Connect metadata"), oauth, ...withIssuerPath];
}
