import { byType } from "../../base/input/setting-fields.js";
import { aliyun } from "./aliyun.js";
import { tencent } from "./tencent.js";
import { twilio } from "./twilio.js";
import { webhook } from "./webhook.js";

export const senderSettings = byType([twilio, aliyun, tencent, webhook]);
