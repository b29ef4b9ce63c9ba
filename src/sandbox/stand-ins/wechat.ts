import { randomUUID } from "node:crypto";
import { type Clock, HOUR, MINUTE } from "../../base/clock.js";
import { readParams } from "../../http/plumbing/read-params.js";
import { send } from "../../http/plumbing/respond.js";
import { type Consent, type ProviderApp, type Query, queryOf, StandIn } from "./stand-in.js";

export const SESSION_KEY = "c3RhbmQtaW4gc2Vzc2lvbg==";

function failure(errcode: number, text: string): Record<string, unknown> {
  return { errcode, errmsg: `${text}, rid: ${randomUUID().slice(0, 18)}` };
}

/** api.weixin.qq.com, with its habits: errors inside HTTP 200, JSON as text/plain, and raw control bytes in nicknames. */
export class WechatStandIn extends StandIn {
  /** By app id. Clear it to void the apps' own tokens. */
  readonly appTokens = new Map<string, string>();
  private readonly phoneCodes = new Map<string, { appId: string; openId: string; mobile: string }>();
  constructor(apps: readonly [ProviderApp, ...ProviderApp[]], clock: Clock) {
    super(apps, clock, { codeMs: 10 * MINUTE, tokenMs: 2 * HOUR });
    this.answer("/sns/oauth2/access_token", (query) => this.exchange(query));
    this.answer("/sns/jscode2session", (query) => {
      const { access_token, openid, unionid, ...refusal } = this.exchange({ ...query, code: query.js_code });
      return access_token ? { openid, unionid, session_key: SESSION_KEY } : refusal;
    });
    this.answer("/cgi-bin/stable_token", (body) => this.appToken(body), "post");
    this.answer("/wxa/business/getuserphonenumber", (body) => this.phoneNumber(body), "post");
    for (const [path, scope] of [
      ["/connect/qrconnect", "login"],
      ["/connect/oauth2/authorize", "(base|userinfo)"],
    ] as const) {
      const inOrder = new RegExp(
        `\\?appid=[^&]+&redirect_uri=[^&]+&response_type=code&scope=snsapi_${scope}&state=[a-zA-Z\\d]{1,128}$`,
      );
      this.authorizeAt(path, "appid", (_query, url) => inOrder.test(url));
    }
    // Takes no appid, so another app's pair passes too.
    this.answer("/sns/auth", (query) =>
      this.withToken(query, ({ openId }) =>
        openId === query.openid ? { errcode: 0, errmsg: "ok" } : failure(40003, "invalid openid"),
      ),
    );
    this.answer("/sns/userinfo", (query) =>
      this.withToken(query, ({ openId, unionId, person }) => ({
        openid: openId,
        nickname: person.nickname ?? person.name,
        sex: 0,
        province: "",
        city: "",
        country: "",
        headimgurl: `https://thirdwx.qlogo.cn/mmopen/${openId}/132`,
        privilege: [],
        unionid: unionId,
      })),
    );
  }

  /** The user of a mini program presses the button that shares a Chinese number. */
  sharePhone(openId: string, mobile: string, { appId }: ProviderApp): string {
    const code = randomUUID();
    this.phoneCodes.set(code, { appId, openId, mobile });
    return code;
  }

  protected spellOpenId(digest: Buffer): string {
    return `o${digest.toString("base64url").slice(0, 27)}`;
  }

  protected spellUnionId(digest: Buffer): string {
    return `oU${digest.toString("base64url").slice(0, 26)}`;
  }

  private answer(path: string, reply: (query: Query) => object, method: "get" | "post" = "get"): void {
    this.router[method](path, async (req, res) => {
      const json = JSON.stringify(reply(method === "get" ? queryOf(req) : ((await readParams(req, res)) as Query)));
      const unescaped = json.replace(/(?<!\\)\\u00([01][\da-f])/g, (_escape, hex) =>
        String.fromCharCode(Number.parseInt(hex, 16)),
      );
      send(res, 200, "text/plain", unescaped);
    });
  }

  private appToken({ grant_type, appid = "", secret }: Query): object {
    if (grant_type !== "client_credential") return failure(40002, "invalid grant_type");
    if (!this.apps.some((app) => app.appId === appid && app.appSecret === secret))
      return failure(40125, "invalid appsecret");
    this.appTokens.set(appid, this.appTokens.get(appid) ?? randomUUID());
    return { access_token: this.appTokens.get(appid), expires_in: 7200 };
  }

  private phoneNumber({ access_token, code = "", openid }: Query): object {
    const appid = [...this.appTokens].find(([, token]) => token === access_token)?.[0];
    if (!appid) return failure(40001, "invalid credential, access_token is invalid or not latest");
    const shared = this.phoneCodes.get(code);
    if (shared?.appId !== appid || shared.openId !== (openid ?? shared.openId)) return failure(40029, "invalid code");
    this.phoneCodes.delete(code);
    const number = shared.mobile.replace("+86", "");
    return {
      errcode: 0,
      phone_info: { phoneNumber: number, purePhoneNumber: number, countryCode: 86, watermark: { appid } },
    };
  }

  private exchange({ appid, secret, code, grant_type }: Query): Record<string, unknown> {
    const app = this.apps.find(({ appId }) => appId === appid);
    if (!app) return failure(40013, "invalid appid");
    if (secret !== app.appSecret) return failure(40125, "invalid appsecret");
    if (grant_type !== "authorization_code") return failure(40002, "invalid grant_type");
    if (code === undefined) return failure(41008, "missing code");
    const consent = this.codes.get(code);
    if (consent?.app.appId !== app.appId) return failure(40029, "invalid code");
    if (consent.used) return failure(40163, "code been used");
    if (consent.expiresAt <= this.clock()) return failure(42003, "code expired");
    consent.used = true;
    return {
      access_token: this.issueToken(consent),
      expires_in: 7200,
      refresh_token: randomUUID(),
      openid: consent.openId,
      scope: "snsapi_userinfo",
      unionid: consent.unionId,
      is_snapshotuser: consent.person.snapshot ? 1 : undefined,
    };
  }

  private withToken({ access_token, openid }: Query, reply: (consent: Consent) => object): object {
    if (access_token === undefined) return failure(41001, "access_token missing");
    if (openid === undefined) return failure(41009, "missing openid");
    const consent = this.tokens.get(access_token);
    if (!consent) return failure(40001, "invalid credential, access_token is invalid or not latest");
    return consent.expiresAt <= this.clock() ? failure(42001, "access_token expired") : reply(consent);
  }
}
