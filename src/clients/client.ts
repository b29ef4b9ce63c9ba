import type { z } from "zod";
import { choice, integer, listOf, mapping, matching, toggle, words } from "../config/fields.js";
import { claimsSetting } from "../tokens/claims.js";

export const LOGIN_NAMES = ["form", "mobile", "openid", "social"] as const;
export const GRANT_NAMES = ["refresh_token"] as const;

export type LoginName = (typeof LOGIN_NAMES)[number];
export type GrantName = (typeof GRANT_NAMES)[number];

const TEN_YEARS = 315_360_000;

/** RFC 6749 §3.3, less the comma, which many apps use as a separator. */
const scopeName = matching(/^[\x21\x23-\x2b\x2d-\x5b\x5d-\x7e]{1,128}$/, "one scope name, without spaces or commas");

export const clientSettings = mapping({
  id: matching(/^[\x21-\x7e]{1,128}$/, "1 to 128 visible ASCII characters"),
  secret: words.optional(),
  name: words.optional(),
  logins: listOf(choice(LOGIN_NAMES)).default([]),
  grants: listOf(choice(GRANT_NAMES)).default(["refresh_token"]),
  scopes: listOf(scopeName).min(1, "must name at least one scope").default(["all"]),
  audience: listOf(words).min(1, "must name at least one API").default(["api"]),
  accessTokenSeconds: integer(1, TEN_YEARS).default(900),
  refreshTokenSeconds: integer(1, TEN_YEARS).default(2_592_000),
  refreshRetrySeconds: integer(0, TEN_YEARS).default(604_800),
  tokenAlgorithm: choice(["ES256", "RS256", "HS256"]).default("ES256"),
  claims: claimsSetting,
  imageCode: choice(["always", "afterFailures", "never"]).default("always"),
  smsSignUp: toggle.default(true),
  trustOpenId: toggle.default(false),
  deviceOnlySignUp: toggle.default(false),
}).refine((client) => client.secret !== undefined || client.logins.length === 0, {
  path: ["secret"],
  error: "is required for a client with logins",
});

export type Client = z.output<typeof clientSettings>;
