import { z } from "zod";
import { baseUrl, httpUrl, mapping } from "../../base/input/setting-fields.js";
import { signedPost, signingSecret } from "../../base/outbound/signed-post.js";
import {
  commonSenderSettings,
  faultOfStatus,
  type SenderEntry,
  SmsError,
  statusLeavesDoubt,
} from "../../core/codes/sms/sender.js";

const settings = mapping({
  type: z.literal("webhook"),
  url: httpUrl,
  secret: signingSecret,
  baseUrl: baseUrl.optional(),
  ...commonSenderSettings,
});

function refusal(status: number): SmsError {
  if (status === 422) return new SmsError("number", "it answered HTTP 422");
  // 500 is how the operator's own code says that it could not send.
  const mayHaveSent = status !== 500 && statusLeavesDoubt(status);
  return new SmsError(faultOfStatus(status), `it answered HTTP ${status}; check its url and secret`, mayHaveSent);
}

/** Hands each message to the operator's own gateway. */
export const webhook = settings.transform(({ type, regions, secret, ...target }): SenderEntry => {
  const { pathname, search } = new URL(target.url);
  const url = target.baseUrl ? target.baseUrl + pathname + search : target.url;
  return {
    type,
    regions,
    chosenSecret: secret,
    create: ({ clock }) => ({
      async send({ mobile, code, text, purpose, locale }, signal) {
        const payload = { mobile, code, text, purpose, locale };
        const { status } = await signedPost({ url, secret }, payload, { now: clock(), signal });
        if (status < 200 || status >= 300) throw refusal(status);
      },
    }),
  };
});
