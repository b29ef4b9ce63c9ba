import { createPrivateKey, type KeyObject } from "node:crypto";
import jwt from "jsonwebtoken";
import { z } from "zod";
import { type Clock, epochSeconds } from "../../base/clock.js";
import { listOf, mapping, words } from "../../base/input/setting-fields.js";
import { type Fields, jsonFields } from "../../base/json.js";
import { localized } from "../../base/language.js";
import { withQuery } from "../../base/outbound/outbound.js";
import {
  type Adapter,
  type AdapterProof,
  type CodeGrant,
  commonProviderSettings,
  entryOf,
  isRefusal,
  ProviderError,
} from "../../core/social/provider.js";
import { type CheckedIdToken, IdTokenCheck } from "./id-token-check.js";
import { ClientRefused, postForm } from "./oauth-calls.js";
import { expectFields, opaqueId, optionalId } from "./replies.js";

const APPLE = "https://appleid.apple.com";

/** The text of a .p8 file, also as variables tend to hold it: with `\n` or spaces for its line ends. */
const privateKey = words.transform((text, context): KeyObject => {
  const der = Buffer.from(text.replace(/-----[^-]+-----|\\n|\s/g, ""), "base64");
  try {
    const key = createPrivateKey({ key: der, format: "der", type: "pkcs8" });
    if (key.asymmetricKeyDetails?.namedCurve === "prime256v1") return key;
  } catch {}
  context.addIssue({ code: "custom", message: "must be the text of the .p8 file from Apple" });
  return z.NEVER;
});

const settings = mapping({
  type: z.literal("apple"),
  audiences: listOf(words).default([]),
  /** The Services ID, for browsers. */
  appId: words.optional(),
  teamId: words.optional(),
  keyId: words.optional(),
  privateKey: privateKey.optional(),
  ...commonProviderSettings,
}).superRefine((app, context) => {
  const complain = (key: string, message: string): void => context.addIssue({ code: "custom", path: [key], message });
  if (app.audiences.length === 0 && !app.appId) complain("audiences", "is required: list your apps' bundle ids");
  for (const key of ["teamId", "keyId", "privateKey"] as const) {
    if (!app[key] && (app.teamId || app.keyId || app.privateKey || app.appId))
      complain(key, "is required to redeem Apple's codes");
  }
});

type Settings = z.output<typeof settings>;

const tokenReply = z.object({ id_token: z.string(), refresh_token: opaqueId });
const userField = z.object({ name: z.object({ firstName: z.string().nullish(), lastName: z.string().nullish() }) });

/** The name comes beside the code, unsigned, and only with the first consent. */
function nameIn(user: string | undefined): string | undefined {
  const name = userField.safeParse(jsonFields(user ?? "")).data?.name;
  const parts = [name?.firstName, name?.lastName].filter(Boolean);
  return (/^\p{Script=Han}+$/u.test(parts.join("")) ? parts.reverse().join("") : parts.join(" ")) || undefined;
}

/** For 60 days after an app has moved to another team, its tokens name the id that the old team made for the move. */
function proofOf({ claims, proof }: CheckedIdToken): AdapterProof {
  const transferId = optionalId.parse(claims.transfer_sub);
  return { ...proof, unionId: transferId, formerOpenId: transferId };
}

function createApple(app: Settings, clock: Clock): Adapter {
  const { appId, teamId, keyId, privateKey, baseUrl: origin = APPLE } = app;
  const audiences = appId ? [...app.audiences, appId] : app.audiences;
  // Apple has at times named the second as its issuer.
  const issuers = [APPLE, "https://account.apple.com"];
  const idTokens = new IdTokenCheck(
    {
      isIssuer: ({ iss = "" }) => issuers.includes(iss),
      audiences,
      algorithms: ["RS256"],
      keysUrl: () => `${origin}/auth/keys`,
    },
    clock,
  );

  function post(
    path: string,
    clientId: string,
    fields: Record<string, string | undefined>,
    signal: AbortSignal,
  ): Promise<Fields> {
    if (!privateKey) throw new ProviderError("unavailable", "set teamId, keyId and privateKey, to revoke its tokens");
    const iat = epochSeconds(clock());
    const claims = { iss: teamId, sub: clientId, aud: APPLE, iat, exp: iat + 300 };
    const client = {
      client_id: clientId,
      client_secret: jwt.sign(claims, privateKey, { algorithm: "ES256", keyid: keyId }),
    };
    return postForm(origin + path, { ...client, ...fields }, { credentials: "teamId, keyId and privateKey", signal });
  }

  async function redeem(
    clientId: string,
    { code, redirectUri, nonce, user }: CodeGrant,
    signal: AbortSignal,
  ): Promise<AdapterProof> {
    const fields = await post(
      "/auth/token",
      clientId,
      { grant_type: "authorization_code", code, redirect_uri: redirectUri },
      signal,
    );
    const { id_token, refresh_token } = expectFields("/auth/token", tokenReply, fields);
    return {
      ...proofOf(await idTokens.checkExchanged(id_token, { nonce })),
      grant: JSON.stringify([clientId, refresh_token]),
      grantApp: clientId,
      profile: async () => ({ nickname: nameIn(user) }),
    };
  }

  /** A code does not say whose it is, so each of our apps tries it in turn. */
  async function exchangeCode(grant: CodeGrant, signal: AbortSignal): Promise<AdapterProof> {
    for (const clientId of grant.redirectUri && appId ? [appId] : audiences) {
      try {
        return await redeem(clientId, grant, signal);
      } catch (error) {
        if (!isRefusal(error)) throw error;
      }
    }
    throw new ProviderError("refused", "the code is invalid, used, expired or another app's");
  }

  return {
    // A `sub` is the same in all of a team's apps, and in no other team's.
    realm: ["apple", ""],
    unionRealm: "apple-transfer",
    profileLacksUnionId: true,
    exchangeCode: privateKey && exchangeCode,
    authorizationUrl: appId
      ? ({ redirectUri, state, nonce }) =>
          withQuery(`${origin}/auth/authorize`, {
            client_id: appId,
            redirect_uri: redirectUri,
            response_type: "code",
            response_mode: "form_post",
            scope: "name",
            state,
            nonce,
          })
      : undefined,

    async verifyIdToken({ idToken, nonce, code }, signal) {
      const checked = await idTokens.check(idToken, { nonce, mayLackIt: (claims) => claims.nonce_supported === false });
      if (!code || !privateKey) return proofOf(checked);
      return { ...proofOf(checked), fetchGrant: () => redeem(String(checked.claims.aud), { code }, signal) };
    },

    async revoke(grant, signal) {
      const [clientId, token]: [string, string] = JSON.parse(grant);
      await post("/auth/revoke", clientId, { token, token_type_hint: "refresh_token" }, signal).catch(
        (error: unknown) => {
          // A token that Apple no longer knows needs no revoking.
          if (isRefusal(error)) return;
          // An app that is no longer listed may be another team's by now, and Apple would refuse us for ever.
          if (audiences.includes(clientId) || !(error instanceof ClientRefused)) throw error;
        },
      );
    },
  };
}

export const apple = settings.transform((app) =>
  entryOf(app, localized("Apple", "Apple"), (clock) => createApple(app, clock)),
);
