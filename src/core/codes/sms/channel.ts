import { localized } from "../../../base/language.js";
import type { Channel } from "../channel.js";

export const SMS: Channel = {
  name: "sms",
  identifierKind: "mobile",
  parameter: "smsCode",
  error: "invalid_sms_code",
  codeWord: "SMS code",
  addressWord: "number",
  tooManyGuesses: localized(
    "Too many wrong codes were entered for this number. Use a device that you have logged in on before, log in another way, or try again tomorrow.",
    "该手机号的验证码输错次数过多。请使用登录过的设备、换一种方式登录，或明天再试。",
  ),
};
