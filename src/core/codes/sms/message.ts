import type { z } from "zod";
import { MINUTE } from "../../../base/clock.js";
import { appHash, bilingual, mapping, matching } from "../../../base/input/setting-fields.js";
import { type Language, type Localized, localized } from "../../../base/language.js";
import type { CodePurpose } from "../channel.js";

export interface SmsMessage {
  /** E.164. */
  mobile: string;
  code: string;
  /** How long the code still works. */
  minutes: number;
  text: string;
  purpose: CodePurpose;
  locale: Language;
}

function template(english: string, chinese: string): z.ZodDefault<typeof bilingual> {
  const advice = localized(" It works for {minutes} min. Do not share it.", "，{minutes} 分钟内有效，请勿告诉他人。");
  return bilingual
    .refine((texts) => Object.values(texts).every((text) => text.includes("{code}")), "must contain {code}")
    .default(localized(english + advice.en, chinese + advice["zh-CN"]));
}

export const wordingSettings = {
  templates: mapping({
    login: template("{code} is your login code.", "您的登录验证码是 {code}"),
    reset: template("{code} is your code to reset your password.", "您正在重置密码，验证码是 {code}"),
    bind: template("{code} is your code to confirm this number.", "您正在绑定手机号，验证码是 {code}"),
  }).prefault({}),
  appHash: appHash.optional(),
  autofillDomain: matching(/^[a-z\d-]+(\.[a-z\d-]+)*$/i, "a host name, such as example.com").optional(),
};

export interface Wording {
  templates: Record<CodePurpose, Localized>;
  appHash?: string;
  autofillDomain?: string;
}

export function composeMessage(
  { lifeMs, ...message }: Omit<SmsMessage, "text" | "minutes"> & { lifeMs: number },
  { templates, appHash, autofillDomain }: Wording,
): SmsMessage {
  const { code, purpose, locale } = message;
  const minutes = Math.max(1, Math.round(lifeMs / MINUTE));
  const sentence = templates[purpose][locale]
    .trim()
    .replaceAll("{code}", code)
    .replaceAll("{minutes}", String(minutes));
  // iOS reads only the last line, and Android finds its hash anywhere.
  const lines = [sentence, appHash, autofillDomain && `@${autofillDomain} #${code}`];
  return { ...message, minutes, text: lines.filter(Boolean).join("\n") };
}
