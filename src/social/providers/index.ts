import { byType } from "../../config/fields.js";
import { qq } from "./qq.js";
import { wechat } from "./wechat.js";

export const providerSettings = byType([wechat, qq]);
