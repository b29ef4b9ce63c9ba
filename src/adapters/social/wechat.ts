import { z } from "zod";
import { mapping } from "../../base/input/setting-fields.js";
import { entryOf, type ProviderEntry } from "../../core/social/provider.js";
import { expectFields } from "./replies.js";
import { TOKEN_ERRORS, WECHAT_LABEL, WECHAT_UNION, WechatApi, wechatSettings } from "./wechat-api.js";

const confirmed = z.object({ errcode: z.literal([0, "0"]) });

/** WeChat login in a native app, whose SDK hands over a code. */
export const wechat = mapping({ type: z.literal("wechat"), ...wechatSettings }).transform((app): ProviderEntry => {
  const api = new WechatApi(app);
  return entryOf(app, WECHAT_LABEL, () => ({
    realm: [app.type, app.appId],
    unionRealm: WECHAT_UNION,
    exchangeCode: ({ code }, signal) => api.exchangeCode(code, signal),

    // /sns/auth confirms any app's token. Only a link made earlier shows that the openid is one of ours.
    async checkToken({ openId, accessToken }, signal) {
      const query = { access_token: accessToken, openid: openId };
      expectFields("/sns/auth", confirmed, await api.get("/sns/auth", query, TOKEN_ERRORS, signal));
      return { openId, linkedOnly: true, profile: () => api.profile(accessToken, openId, signal) };
    },
  }));
});
