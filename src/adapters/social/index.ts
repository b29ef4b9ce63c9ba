import { byType } from "../../base/input/setting-fields.js";
import { apple } from "./apple.js";
import { github } from "./github.js";
import { google } from "./google.js";
import { oidc } from "./oidc.js";
import { qq } from "./qq.js";
import { wechat } from "./wechat.js";
import { wechatMini } from "./wechat-mini.js";
import { wechatOfficial } from "./wechat-official.js";
import { wechatWeb } from "./wechat-web.js";

export const providerSettings = byType([
  wechat,
  wechatWeb,
  wechatOfficial,
  wechatMini,
  qq,
  apple,
  google,
  github,
  oidc,
]);
