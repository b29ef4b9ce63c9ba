import type { z } from "zod";
import { claimsSetting } from "../../base/input/claims.js";
import {
  appHash,
  choice,
  httpUrl,
  integer,
  listOf,
  mapping,
  matching,
  toggle,
  words,
} from "../../base/input/setting-fields.js";
import { attestationSettings } from "./attestation-settings.js";
import type { StoredClient } from "./client-store.js";
import { redirectUri } from "./redirect-uris.js";
import { trustOf, trustProblems } from "./trust-settings.js";

export const LOGIN_NAMES = ["form", "mobile", "openid", "social", "oneTap", "device", "guest"] as const;
export const GRANT_NAMES = [
  "authorization_code",
  "client_credentials",
  "refresh_token",
  "password",
  "implicit",
] as const;

export type LoginName = (typeof LOGIN_NAMES)[number];
export type GrantName = (typeof GRANT_NAMES)[number];

const TEN_YEARS = 315_360_000;

/** RFC 6749 §3.3, less the comma, which many apps use as a separator. */
const scopeName = matching(/^[\x21\x23-\x2b\x2d-\x5b\x5d-\x7e]{1,128}$/, "one scope name, without spaces or commas");

export const clientFields = mapping({
  id: matching(/^[\x21-\x7e]{1,128}$/, "1 to 128 visible ASCII characters"),
  secret: words.optional(),
  name: words.optional(),
  firstParty: toggle.optional(),
  keepsSecret: toggle.optional(),
  logins: listOf(choice(LOGIN_NAMES)).default([]),
  grants: listOf(choice(GRANT_NAMES)).default(["refresh_token"]),
  scopes: listOf(scopeName).min(1, "must name at least one scope").default(["all"]),
  audience: listOf(words).min(1, "must name at least one API").optional(),
  accessTokenSeconds: integer(1, TEN_YEARS).default(900),
  refreshTokenSeconds: integer(1, TEN_YEARS).default(2_592_000),
  refreshRetrySeconds: integer(0, TEN_YEARS).default(604_800),
  tokenAlgorithm: choice(["ES256", "RS256", "HS256"]).optional(),
  signingKey: matching(
    /^(fixed|rotating|[\da-f]{16})$/,
    "fixed, rotating, or a kid from: menshen keys list",
  ).optional(),
  tokenFormat: choice(["jwt", "opaque"]).default("jwt"),
  tokenProfile: choice(["default", "rfc9068", "spring"]).default("default"),
  idTokenAlgorithm: choice(["RS256", "ES256"]).default("RS256"),
  dpop: choice(["off", "optional", "required"]).default("off"),
  attestation: attestationSettings.optional(),
  claims: claimsSetting,
  imageCode: choice(["always", "afterFailures", "never"]).default("always"),
  challenge: choice(["image", "captcha"]).default("image"),
  smsSignUp: toggle.default(true),
  smsAppHash: appHash.optional(),
  trustOpenId: toggle.default(false),
  deviceOnlySignUp: toggle.default(false),
  redirectUris: listOf(redirectUri).default([]),
  postLogoutRedirectUris: listOf(redirectUri).optional(),
  backchannelLogoutUri: httpUrl.optional(),
  requirePkce: toggle.default(false),
  autoApprove: toggle.default(false),
  introspect: toggle.default(false),
  maxDevices: integer(1, 1000).default(20),
});

export const clientSettings = clientFields
  .superRefine((client, context) => {
    const complain = (key: string, message: string): void => context.addIssue({ code: "custom", path: [key], message });
    const needsSecret = [
      client.logins.length > 0 && "logins",
      client.introspect && "introspect",
      ...client.grants.map((grant) => (grant === "client_credentials" || grant === "password") && `the ${grant} grant`),
    ].find(Boolean);
    if (client.secret === undefined && needsSecret) complain("secret", `is required for a client with ${needsSecret}`);
    if (client.tokenProfile === "rfc9068" && client.tokenFormat === "opaque") {
      complain("tokenProfile", "rfc9068 describes a JWT: leave it out, or set tokenFormat to jwt");
    }
    if (client.attestation && client.dpop === "off") {
      complain("attestation", "vouches for a DPoP key: set dpop to optional or required");
    }
    if (client.dpop === "required" && client.grants.includes("implicit")) {
      complain("dpop", "is required, but the implicit grant cannot bind its tokens: take that grant out");
    }
    for (const [key, message] of trustProblems(client)) complain(key, message);
  })
  .transform(({ tokenAlgorithm, signingKey, audience, ...client }) => ({
    ...client,
    ...trustOf(client),
    audience: audience ?? ["api"],
    namesAudience: audience !== undefined,
    // A legacy Spring API holds one key, and would refuse every token after a rotation.
    signingKey: signingKey ?? (client.tokenProfile === "spring" ? "fixed" : "rotating"),
    tokenAlgorithm: tokenAlgorithm ?? (client.tokenProfile === "spring" ? "RS256" : "ES256"),
  }));

/** One from the configuration file has its `secret`. Any other has `stored`, with hashes in its place. */
export type Client = z.output<typeof clientSettings> & {
  stored?: StoredClient;
  /** Some client's `audience` names it, so that API could take its ID tokens for access tokens. */
  isAudience?: boolean;
};

/** Whether something was made for an earlier client of the same id, which was removed. */
export function predates(client: Client, madeAt: number): boolean {
  return madeAt < (client.stored?.createdAt ?? 0);
}

/** A time for something that is made now. The node that made the client may have had a clock ahead of this one's. */
export function notBeforeClient(client: Client, now: number): number {
  return Math.max(now, client.stored?.createdAt ?? 0);
}

export function isPublic(client: Client): boolean {
  return client.secret === undefined && !client.stored?.secrets.length;
}

export function usesBrowser({ grants, redirectUris }: Client): boolean {
  return redirectUris.length > 0 && (grants.includes("authorization_code") || grants.includes("implicit"));
}

/** For a caller who could be any of these clients' users. */
export function strictestChallenge(clients: readonly Client[]): Client["challenge"] {
  return clients.some(({ challenge }) => challenge === "captcha") ? "captcha" : "image";
}

export function displayName(client: Client): string {
  return client.name ?? client.id;
}
