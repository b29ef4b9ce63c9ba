import { type Language, localized } from "../http/language.js";
import { MINUTE } from "../support/clock.js";

export const SMS_PURPOSES = ["login"] as const;

export type SmsPurpose = (typeof SMS_PURPOSES)[number];

export interface SmsMessage {
  /** E.164. */
  mobile: string;
  code: string;
  text: string;
  purpose: SmsPurpose;
  locale: Language;
}

export function composeMessage({ lifeMs, ...message }: Omit<SmsMessage, "text"> & { lifeMs: number }): SmsMessage {
  const minutes = Math.max(1, Math.round(lifeMs / MINUTE));
  const text = localized(
    `${message.code} is your login code. It works for ${minutes} min. Do not share it.`,
    `您的登录验证码是 ${message.code}，${minutes} 分钟内有效，请勿告诉他人。`,
  );
  return { ...message, text: text[message.locale] };
}
