import { z } from "zod";
import { mapping, words } from "../../base/input/setting-fields.js";
import { type Fields, jsonFields } from "../../base/json.js";
import { localized } from "../../base/language.js";
import { callOut, type Reply, withQuery } from "../../base/outbound/outbound.js";
import {
  commonProviderSettings,
  entryOf,
  ProviderError,
  type SocialProof,
  type SocialProvider,
} from "../../core/social/provider.js";
import { authorizationQuery, codeFields, postForm } from "./oauth-calls.js";
import { expectFields, opaqueId, optionalText, unreadable } from "./replies.js";

const settings = mapping({ type: z.literal("github"), appId: words, appSecret: words, ...commonProviderSettings });

const API_HEADERS = { accept: "application/vnd.github+json" };

const tokenReply = z.object({ access_token: opaqueId });
const userReply = z.object({
  id: z.int().positive(),
  login: optionalText,
  name: optionalText,
  avatar_url: optionalText,
});

/** The number is the key: a login name that is given up can be taken by someone else. */
function proofOf({ id, login, name, avatar_url }: z.output<typeof userReply>): SocialProof {
  return { openId: String(id), profile: async () => ({ nickname: name ?? login, avatar: avatar_url }) };
}

function answerOf(call: string, reply: Reply): Fields {
  if (reply.status === 401)
    throw new ProviderError("unavailable", `${call} answered HTTP 401; check appId and appSecret`);
  const fields = reply.status === 200 && jsonFields(reply.text);
  if (!fields) throw unreadable(call, reply);
  return fields;
}

function createGithub({ appId, appSecret, baseUrl }: z.output<typeof settings>): SocialProvider {
  const [web, api] = [baseUrl ?? "https://github.com", baseUrl ?? "https://api.github.com"];
  return {
    realm: ["github", ""],
    authorizationUrl: (trip) =>
      withQuery(`${web}/login/oauth/authorize`, { ...authorizationQuery(appId, trip), nonce: undefined }),

    async exchangeCode(grant, signal) {
      const path = "/login/oauth/access_token";
      const fields = { client_id: appId, client_secret: appSecret, ...codeFields(grant) };
      const token = expectFields(
        path,
        tokenReply,
        await postForm(web + path, fields, { credentials: "appId and appSecret", signal }),
      );
      const headers = { ...API_HEADERS, authorization: `Bearer ${token.access_token}` };
      return proofOf(
        expectFields("/user", userReply, answerOf("/user", await callOut(`${api}/user`, { headers, signal }))),
      );
    },

    // /user would take any app's token. This call takes only ours.
    async checkToken({ accessToken }, signal) {
      const path = `/applications/${encodeURIComponent(appId)}/token`;
      const authorization = `Basic ${Buffer.from(`${appId}:${appSecret}`).toString("base64")}`;
      const headers = { ...API_HEADERS, authorization, "content-type": "application/json" };
      const reply = await callOut(api + path, {
        method: "POST",
        headers,
        body: JSON.stringify({ access_token: accessToken }),
        signal,
      });
      if (reply.status === 404 || reply.status === 422)
        throw new ProviderError("refused", "the token is invalid or another app's");
      return proofOf(expectFields(path, userReply, answerOf(path, reply).user));
    },
  };
}

export const github = settings.transform((app) => entryOf(app, localized("GitHub", "GitHub"), () => createGithub(app)));
