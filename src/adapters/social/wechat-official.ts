import { z } from "zod";
import { choice, mapping } from "../../base/input/setting-fields.js";
import { localized } from "../../base/language.js";
import { entryOf } from "../../core/social/provider.js";
import { WechatApi, wechatSettings } from "./wechat-api.js";

const settings = mapping({
  type: z.literal("wechat-official"),
  ...wechatSettings,
  scope: choice(["snsapi_userinfo", "snsapi_base"]).default("snsapi_userinfo"),
});

/** An official account's login, for pages that are opened inside WeChat. */
export const wechatOfficial = settings.transform((app) =>
  entryOf(app, localized("WeChat, inside its app", "微信内授权"), () =>
    new WechatApi(app).browserFlow(app.type, "/connect/oauth2/authorize", app.scope),
  ),
);
