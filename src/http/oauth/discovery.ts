import type { Router } from "express";
import { GRANT_NAMES } from "../../core/clients/client.js";
import { PROMPTS, RESPONSE_MODES, RESPONSE_TYPES } from "../../core/oauth/authorization-request.js";
import { allowOnly } from "../plumbing/error-handler.js";
import { sendPublicJson } from "../plumbing/respond.js";

const WITH_SECRET = ["client_secret_basic", "client_secret_post"];

function metadata(issuer: string, pages: { signUp: boolean }): object {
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

export function discoveryRoutes(router: Router, issuer: string, pages: { signUp: boolean }): void {
  const document = metadata(issuer, pages);
  const { pathname } = new URL(issuer);
  // RFC 8414 §3.1 puts an issuer's path after the well-known name.
  const suffixes = pathname === "/" ? [""] : ["", pathname];
  const paths = suffixes.map((suffix) => `/.well-known/oauth-authorization-server${suffix}`);
  for (const path of ["/.well-known/openid-configuration", ...paths]) {
    router
      .route(path)
      .get((_req, res) => sendPublicJson(res, document, 3600))
      .all(allowOnly("GET"));
  }
}
