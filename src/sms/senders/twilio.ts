import { z } from "zod";
import { baseUrl, mapping, matching, words } from "../../config/fields.js";
import { OutboundError } from "../../support/outbound.js";
import { commonSenderSettings, type SenderEntry, SmsError, type SmsSender, statusLeavesDoubt } from "../sender.js";

const settings = mapping({
  type: z.literal("twilio"),
  accountSid: matching(/^AC\w+$/, "the Account SID, which starts with AC"),
  authToken: words,
  from: words,
  baseUrl: baseUrl.optional(),
  ...commonSenderSettings,
});

const MESSAGING_SERVICE_SID = /^MG[\da-f]{32}$/i;

/** Invalid, opted out, and unable to receive SMS. */
const NUMBER_FAULTS = new Set([21211, 21610, 21614]);
const REGION_FAULTS = new Set([21408, 21612]);

const ADVICE: Record<number, string> = {
  20003: "check accountSid and authToken, and the account's balance",
  20429: "the account is sending too fast",
  21408: "enable this country under Geo permissions in the Twilio console",
  21606: "from must be an SMS-capable number of this account",
  21608: "a trial account sends only to verified numbers",
  21612: "from has no route to this number",
};

/** Twilio's own message is left out, since it quotes the number. */
function toSmsError(error: unknown): Error {
  const { status, code } = Object(error) as { status?: unknown; code?: unknown };
  if (typeof status !== "number") return OutboundError.from(error);
  const number = Number(code);
  const message = `it answered HTTP ${status}${number ? `, error ${number}` : ""}; ${ADVICE[number] ?? "see the Twilio console"}`;
  const fault = NUMBER_FAULTS.has(number) ? "number" : REGION_FAULTS.has(number) ? "region" : "sender";
  return new SmsError(fault, message, statusLeavesDoubt(status));
}

async function connect(config: z.output<typeof settings>, timeoutMs: number): Promise<SmsSender> {
  const { default: sdk } = await import("twilio");
  const httpClient = new sdk.RequestClient({ timeout: timeoutMs });
  const { baseUrl: origin } = config;
  if (origin) {
    const request = httpClient.request.bind(httpClient);
    httpClient.request = (options) => request({ ...options, uri: origin + new URL(options.uri).pathname });
  }
  // The log level is pinned, since the SDK's debug output would print every number.
  const { messages } = sdk(config.accountSid, config.authToken, { httpClient, logLevel: "error" });
  const origination = MESSAGING_SERVICE_SID.test(config.from)
    ? { messagingServiceSid: config.from }
    : { from: config.from };

  return {
    async send({ mobile, text }) {
      const created = await messages.create({ ...origination, to: mobile, body: text }).catch((error: unknown) => {
        throw toSmsError(error);
      });
      if (!created.sid) throw new SmsError("sender", "its answer names no message; check baseUrl", true);
    },
  };
}

export const twilio = settings.transform(
  (config): SenderEntry => ({
    type: config.type,
    regions: config.regions,
    create: ({ timeoutMs }) => connect(config, timeoutMs),
  }),
);
