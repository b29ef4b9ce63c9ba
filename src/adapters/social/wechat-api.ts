import { z } from "zod";
import { words } from "../../base/input/setting-fields.js";
import { type Fields, jsonFields } from "../../base/json.js";
import { localized } from "../../base/language.js";
import { callOut, type Reply, withQuery } from "../../base/outbound/outbound.js";
import {
  commonProviderSettings,
  type Profile,
  ProviderError,
  type SocialProof,
  type SocialProvider,
} from "../../core/social/provider.js";
import {
  type ErrorTable,
  expectFields,
  numberedError,
  opaqueId,
  optionalId,
  optionalText,
  tencentOpenId,
  unreadable,
} from "./replies.js";

export const wechatSettings = { appId: words, appSecret: words, ...commonProviderSettings };

export const WECHAT_UNION = "wechat";

export const WECHAT_LABEL = localized("WeChat", "微信");

const ADVICE = {
  [-1]: "WeChat is busy",
  40001: "check appSecret",
  40013: "check appId",
  40125: "check appSecret",
  40164: "add this server's address to the app's IP allow list",
  45009: "the app's call quota is used up",
  45011: "the app's quota for this minute is used up",
  48001: "the app must ask for the scope snsapi_userinfo",
};

/** For calls that take the caller's code. Here 40001 means our secret. */
export const CODE_ERRORS: ErrorTable = {
  refusals: {
    40029: "the code is invalid or belongs to another app",
    40163: "the code was used before",
    40226: "this user is blocked as high-risk",
    42003: "the code has expired",
  },
  advice: ADVICE,
};

/** For calls that take the caller's token. */
export const TOKEN_ERRORS: ErrorTable = {
  refusals: {
    40001: "the token is invalid",
    40003: "the token is not this openId's",
    40014: "the token is invalid",
    42001: "the token has expired",
    42007: "the token ended with a change of password",
  },
  advice: ADVICE,
};

/** For calls with a token that WeChat has just given or confirmed, where no error is the caller's fault. */
const PROFILE_ERRORS: ErrorTable = { refusals: {}, advice: { ...ADVICE, 40001: "WeChat has refused its own token" } };

const tokenReply = z.object({
  access_token: opaqueId,
  openid: tencentOpenId,
  unionid: optionalId,
  scope: optionalText,
  is_snapshotuser: z.unknown().optional(),
});

const profileReply = z.object({
  openid: opaqueId,
  unionid: optionalId,
  nickname: optionalText,
  headimgurl: optionalText,
});

/** WeChat reports errors inside HTTP 200, under any content type. */
export function readWechatReply(call: string, reply: Reply, errors: ErrorTable): Fields {
  const fields = reply.status === 200 ? jsonFields(reply.text) : undefined;
  if (!fields) throw unreadable(call, reply);
  const { errcode = 0 } = fields;
  if (errcode === 0 || errcode === "0") return fields;
  const code = typeof errcode === "object" ? Number.NaN : Number(errcode);
  throw Number.isInteger(code) ? numberedError(call, code, errors) : unreadable(call, reply);
}

/** The server calls that all kinds of WeChat app share. */
export class WechatApi {
  readonly origin: string;

  constructor(private readonly app: { appId: string; appSecret: string; baseUrl?: string }) {
    this.origin = app.baseUrl ?? "https://api.weixin.qq.com";
  }

  async get(path: string, query: Record<string, string>, errors: ErrorTable, signal: AbortSignal): Promise<Fields> {
    return readWechatReply(path, await callOut(withQuery(this.origin + path, query), { signal }), errors);
  }

  /** A WeChat app whose users come through a browser. WeChat insists on this order of parameters, and on the fragment. */
  browserFlow(type: string, path: string, scope: string): SocialProvider {
    const { appId, baseUrl = "https://open.weixin.qq.com" } = this.app;
    return {
      realm: [type, appId],
      unionRealm: WECHAT_UNION,
      authorizationUrl: ({ redirectUri, state }) =>
        `${withQuery(baseUrl + path, { appid: appId, redirect_uri: redirectUri, response_type: "code", scope, state })}#wechat_redirect`,
      exchangeCode: ({ code }, signal) => this.exchangeCode(code, signal),
    };
  }

  async exchangeCode(code: string, signal: AbortSignal): Promise<SocialProof> {
    const path = "/sns/oauth2/access_token";
    const query = { appid: this.app.appId, secret: this.app.appSecret, code, grant_type: "authorization_code" };
    const token = expectFields(path, tokenReply, await this.get(path, query, CODE_ERRORS, signal));
    if (token.is_snapshotuser && token.is_snapshotuser !== "0") {
      throw new ProviderError("refused", "the code is a snapshot page's virtual user; ask for the full service");
    }
    const hasProfile = token.scope?.trim() !== "snsapi_base";
    return {
      openId: token.openid,
      unionId: token.unionid,
      profile: hasProfile ? () => this.profile(token.access_token, token.openid, signal) : undefined,
    };
  }

  async profile(accessToken: string, openid: string, signal: AbortSignal): Promise<Profile> {
    const path = "/sns/userinfo";
    const fields = await this.get(path, { access_token: accessToken, openid }, PROFILE_ERRORS, signal);
    const profile = expectFields(path, profileReply, fields);
    if (profile.openid !== openid) throw new ProviderError("unavailable", `${path} answered for another user`);
    return { nickname: profile.nickname, avatar: profile.headimgurl, unionId: profile.unionid };
  }
}
