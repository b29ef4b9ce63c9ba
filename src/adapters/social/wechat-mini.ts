import { z } from "zod";
import { type Clock, MINUTE, SECOND } from "../../base/clock.js";
import { mapping, toggle } from "../../base/input/setting-fields.js";
import { jsonFields } from "../../base/json.js";
import { callOut, type Reply, withQuery } from "../../base/outbound/outbound.js";
import {
  type CodeGrant,
  entryOf,
  ProviderError,
  type SocialProof,
  type SocialProvider,
} from "../../core/social/provider.js";
import { expectFields, opaqueId, optionalId, tencentOpenId } from "./replies.js";
import { CODE_ERRORS, readWechatReply, WECHAT_LABEL, WECHAT_UNION, WechatApi, wechatSettings } from "./wechat-api.js";

const settings = mapping({ type: z.literal("wechat-mini"), ...wechatSettings, trustMobile: toggle.default(false) });

const STALE_APP_TOKEN = new Set([40001, 40014, 42001]);

const digits = z.union([z.string(), z.number()]).transform(String).pipe(z.string().regex(/^\d+$/));
/** `session_key` is not read, so it goes nowhere. */
const sessionReply = z.object({ openid: tencentOpenId, unionid: optionalId });
const appTokenReply = z.object({ access_token: opaqueId, expires_in: z.coerce.number() });
const phoneReply = z.object({
  phone_info: z.object({ purePhoneNumber: digits, countryCode: digits, watermark: z.object({ appid: z.string() }) }),
});

/** A mini program's `wx.login`, and its button that shares the phone number. */
class WechatMini implements SocialProvider {
  readonly realm: SocialProvider["realm"];
  readonly unionRealm = WECHAT_UNION;
  private readonly api: WechatApi;
  private appToken: { value: string; renewAt: number } | undefined;

  constructor(
    private readonly app: z.output<typeof settings>,
    private readonly clock: Clock,
  ) {
    this.realm = [app.type, app.appId];
    this.api = new WechatApi(app);
  }

  async exchangeCode({ code, phoneCode }: CodeGrant, signal: AbortSignal): Promise<SocialProof> {
    const path = "/sns/jscode2session";
    const query = {
      appid: this.app.appId,
      secret: this.app.appSecret,
      js_code: code,
      grant_type: "authorization_code",
    };
    const { openid, unionid } = expectFields(path, sessionReply, await this.api.get(path, query, CODE_ERRORS, signal));
    const mobile = phoneCode === undefined ? undefined : () => this.mobile(phoneCode, openid, signal);
    return { openId: openid, unionId: unionid, mobile };
  }

  private async mobile(code: string, openid: string, signal: AbortSignal): Promise<string> {
    const path = "/wxa/business/getuserphonenumber";
    // With the openid, WeChat checks that the code is this user's.
    const ask = async (): Promise<Reply> =>
      this.post(withQuery(path, { access_token: await this.currentAppToken(signal) }), { code, openid }, signal);
    let reply = await ask();
    if (STALE_APP_TOKEN.has(Number(jsonFields(reply.text)?.errcode))) {
      this.appToken = undefined;
      reply = await ask();
    }
    const { phone_info } = expectFields(path, phoneReply, readWechatReply(path, reply, CODE_ERRORS));
    if (phone_info.watermark.appid !== this.app.appId)
      throw new ProviderError("refused", "the phoneCode is another app's");
    return `+${phone_info.countryCode}${phone_info.purePhoneNumber}`;
  }

  /** The stable token is the same for every node, and fetching it voids nobody else's. */
  private async currentAppToken(signal: AbortSignal): Promise<string> {
    if (this.appToken && this.clock() < this.appToken.renewAt) return this.appToken.value;
    const path = "/cgi-bin/stable_token";
    const reply = await this.post(
      path,
      { grant_type: "client_credential", appid: this.app.appId, secret: this.app.appSecret },
      signal,
    );
    const { access_token, expires_in } = expectFields(path, appTokenReply, readWechatReply(path, reply, CODE_ERRORS));
    this.appToken = { value: access_token, renewAt: this.clock() + expires_in * SECOND - 4 * MINUTE };
    return access_token;
  }

  private post(path: string, body: object, signal: AbortSignal): Promise<Reply> {
    const headers = { "content-type": "application/json" };
    return callOut(this.api.origin + path, { method: "POST", headers, body: JSON.stringify(body), signal });
  }
}

export const wechatMini = settings.transform((app) =>
  entryOf(app, WECHAT_LABEL, (clock) => new WechatMini(app, clock)),
);
