import { z } from "zod";

export type Claims = Readonly<Record<string, unknown>>;

/** Names that a token or a token answer gives a meaning of its own. */
const RESERVED = new Set([
  ...["iss", "sub", "aud", "exp", "nbf", "iat", "jti", "sid", "client_id", "scope", "user_name", "authorities"],
  ...["device_id", "amr", "acr", "azp", "auth_time", "nonce", "at_hash", "ati", "cnf", "active", "token_number"],
  ...["access_token", "token_type", "refresh_token", "id_token", "expires_in", "error", "error_description"],
  "__proto__",
]);

/** Tokens travel in headers, and proxies cap a header at about 8 KB. */
const MAX_JSON_BYTES = 4096;

export const claimsSetting = z
  .record(z.string(), z.json(), "must map claim names to JSON values")
  .superRefine((claims, context) => {
    for (const name of Object.keys(claims).filter((key) => RESERVED.has(key))) {
      context.addIssue({ code: "custom", path: [name], message: "is set by Menshen itself: choose another name" });
    }
  })
  .refine((claims) => Buffer.byteLength(JSON.stringify(claims)) <= MAX_JSON_BYTES, "must fit in 4 KB of JSON")
  .default({});

function withoutReserved(claims: Claims): Claims {
  return Object.fromEntries(Object.entries(claims).filter(([name]) => !RESERVED.has(name)));
}

/** The claims that an operator adds to tokens: the server's, then the client's, then the user's on top. */
export class CustomClaims {
  constructor(private readonly serverClaims: Claims) {}

  of(client: { claims: Claims }, user?: { claims: Claims }): Claims {
    return { ...this.serverClaims, ...client.claims, ...(user && withoutReserved(user.claims)) };
  }
}
