import { z } from "zod";
import { mapping } from "../../base/input/setting-fields.js";
import { localized } from "../../base/language.js";
import { entryOf } from "../../core/social/provider.js";
import { WechatApi, wechatSettings } from "./wechat-api.js";

/** WeChat login on a web site: the user scans a QR code. */
export const wechatWeb = mapping({ type: z.literal("wechat-web"), ...wechatSettings }).transform((app) =>
  entryOf(app, localized("WeChat, by QR code", "微信扫码"), () =>
    new WechatApi(app).browserFlow(app.type, "/connect/qrconnect", "snsapi_login"),
  ),
);
