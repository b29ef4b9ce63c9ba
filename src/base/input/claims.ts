import { z } from "zod";
import { documentedAs } from "./documented.js";

export type Claims = Readonly<Record<string, unknown>>;

/** Names that a token or a token answer gives a meaning of its own. */
const RESERVED = new Set([
  ...["iss", "sub", "aud", "exp", "nbf", "iat", "jti", "sid", "client_id", "scope", "user_name", "authorities"],
  ...[
    "device_id",
    "amr",
    "acr",
    "azp",
    "auth_time",
    "nonce",
    "at_hash",
    "ati",
    "cnf",
    "active",
    "token_number",
    "events",
  ],
  ...["access_token", "token_type", "refresh_token", "id_token", "expires_in", "error", "error_description"],
  "__proto__",
]);

/** Tokens travel in headers, and proxies cap a header at about 8 KB. */
export const MAX_CLAIMS_BYTES = 4096;

export function jsonBytes(claims: Claims): number {
  return Buffer.byteLength(JSON.stringify(claims));
}

export const claimsSetting = z
  .record(z.string(), documentedAs(z.json(), {}), "must map claim names to JSON values")
  .superRefine((claims, context) => {
    for (const name of Object.keys(claims).filter((key) => RESERVED.has(key))) {
      context.addIssue({ code: "custom", path: [name], message: "is set by Menshen itself: choose another name" });
    }
  })
  .refine((claims) => jsonBytes(claims) <= MAX_CLAIMS_BYTES, "must fit in 4 KB of JSON")
  .default({});

export function withoutReserved(claims: Claims): Claims {
  return Object.fromEntries(Object.entries(claims).filter(([name]) => !RESERVED.has(name)));
}

/** Menshen's own claims on top of the operator's. In V8, a spread followed by more names is many times slower. */
export function overlay<Own extends Claims>(custom: Claims, own: Own): Claims & Own {
  return Object.assign({}, custom, own);
}
