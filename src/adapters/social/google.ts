import { z } from "zod";
import type { Clock } from "../../base/clock.js";
import { listOf, mapping, words } from "../../base/input/setting-fields.js";
import { localized } from "../../base/language.js";
import { withQuery } from "../../base/outbound/outbound.js";
import { type Adapter, commonProviderSettings, entryOf } from "../../core/social/provider.js";
import { IdTokenCheck } from "./id-token-check.js";
import { GOOGLE_ISSUERS } from "./id-token-rules.js";
import { authorizationQuery, codeFields, postForm } from "./oauth-calls.js";
import { expectFields } from "./replies.js";

const settings = mapping({
  type: z.literal("google"),
  audiences: listOf(words).default([]),
  /** The web client, for codes and browsers. */
  appId: words.optional(),
  appSecret: words.optional(),
  ...commonProviderSettings,
})
  .refine((app) => app.audiences.length > 0 || app.appId, {
    path: ["audiences"],
    error: "is required: list your client ids",
  })
  .refine((app) => !app.appId === !app.appSecret, { path: ["appSecret"], error: "and appId go together" });

const tokenReply = z.object({ id_token: z.string() });

function createGoogle({ audiences, appId, appSecret, baseUrl }: z.output<typeof settings>, clock: Clock): Adapter {
  const idTokens = new IdTokenCheck(
    {
      isIssuer: ({ iss = "" }) => GOOGLE_ISSUERS.includes(iss),
      audiences: appId ? [...audiences, appId] : audiences,
      algorithms: ["RS256"],
      keysUrl: () => `${baseUrl ?? "https://www.googleapis.com"}/oauth2/v3/certs`,
    },
    clock,
  );
  const native: Adapter = {
    // A `sub` is the same in every app.
    realm: ["google", ""],
    // Some of Google's native SDKs take no nonce, or drop the one that they are given.
    verifyIdToken: async ({ idToken, nonce }) =>
      (await idTokens.check(idToken, { nonce, mayLackIt: () => true })).proof,
  };
  if (!appId || !appSecret) return native;

  return {
    ...native,
    authorizationUrl: (trip) =>
      withQuery(
        `${baseUrl ?? "https://accounts.google.com"}/o/oauth2/v2/auth`,
        authorizationQuery(appId, trip, "openid profile"),
      ),
    async exchangeCode(grant, signal) {
      const fields = {
        client_id: appId,
        client_secret: appSecret,
        grant_type: "authorization_code",
        ...codeFields(grant),
      };
      const url = `${baseUrl ?? "https://oauth2.googleapis.com"}/token`;
      const reply = await postForm(url, fields, { credentials: "appId and appSecret", signal });
      const { id_token } = expectFields("/token", tokenReply, reply);
      const isFromSdk = (): boolean => !grant.redirectUri;
      return (await idTokens.checkExchanged(id_token, { nonce: grant.nonce, mayLackIt: isFromSdk })).proof;
    },
  };
}

export const google = settings.transform((app) =>
  entryOf(app, localized("Google", "Google"), (clock) => createGoogle(app, clock)),
);
