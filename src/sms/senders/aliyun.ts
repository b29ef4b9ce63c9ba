import { createHmac, randomUUID } from "node:crypto";
import { z } from "zod";
import { baseUrl, mapping, words } from "../../config/fields.js";
import { jsonFields } from "../../support/json.js";
import { callOut, type Reply } from "../../support/outbound.js";
import { sha256 } from "../../support/secrets.js";
import { commonSenderSettings, type SenderEntry, SmsError, type SmsFault, unreadableAnswer } from "../sender.js";
import { safeCode, templateFor, templateIds, templateParams } from "./approved-templates.js";

const settings = mapping({
  type: z.literal("aliyun"),
  accessKeyId: words,
  accessKeySecret: words,
  signName: words,
  templateCode: templateIds,
  templateParams,
  baseUrl: baseUrl.default("https://dysmsapi.aliyuncs.com"),
  ...commonSenderSettings,
});

const FAULTS: Record<string, SmsFault> = {
  "isv.MOBILE_NUMBER_ILLEGAL": "number",
  "isv.BUSINESS_LIMIT_CONTROL": "limit",
};

const ADVICE: [RegExp, string][] = [
  [/^(SignatureDoesNotMatch|InvalidAccessKeyId)/, "check accessKeyId and accessKeySecret"],
  [/^InvalidTimeStamp/, "check this server's clock"],
  [/OUT_OF_SERVICE|AMOUNT_NOT_ENOUGH/, "top up the account"],
  [/(DAY|MONTH)_LIMIT_CONTROL/, "raise the account's sending cap"],
  [/SMS_SIGN/, "signName must be approved"],
  [/TEMPLATE|PARAM/, "templateCode must be approved, and templateParams must match it"],
  [/RAM_PERMISSION_DENY/, "give the key the SMS permission"],
  [/DENY_IP_RANGE/, "call from mainland China"],
];

/** RFC 3986, which is stricter than `encodeURIComponent`. */
function encode(text: string): string {
  return encodeURIComponent(text).replace(/[!'()*]/g, (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`);
}

/** Aliyun's ACS3-HMAC-SHA256, for a POST with an empty body. */
export function signAliyun(
  { accessKeyId, accessKeySecret }: { accessKeyId: string; accessKeySecret: string },
  { host, params, now, nonce }: { host: string; params: Record<string, string>; now: number; nonce: string },
): { query: string; headers: Record<string, string> } {
  const query = Object.keys(params)
    .sort()
    .map((name) => `${encode(name)}=${encode(params[name] ?? "")}`)
    .join("&");
  const bodyHash = sha256("").toString("hex");
  const headers = {
    "x-acs-action": "SendSms",
    "x-acs-content-sha256": bodyHash,
    "x-acs-date": new Date(now).toISOString().replace(/\.\d+/, ""),
    "x-acs-signature-nonce": nonce,
    "x-acs-version": "2017-05-25",
  };
  const signed = Object.entries({ host, ...headers });
  const names = signed.map(([name]) => name).join(";");
  const canonical = [
    "POST",
    "/",
    query,
    signed.map(([name, value]) => `${name}:${value}\n`).join(""),
    names,
    bodyHash,
  ].join("\n");
  const signature = createHmac("sha256", accessKeySecret)
    .update(`ACS3-HMAC-SHA256\n${sha256(canonical).toString("hex")}`)
    .digest("hex");
  const authorization = `ACS3-HMAC-SHA256 Credential=${accessKeyId},SignedHeaders=${names},Signature=${signature}`;
  return { query, headers: { ...headers, authorization } };
}

function requireSent(reply: Reply): void {
  const code = safeCode(jsonFields(reply.text)?.Code);
  if (code === "OK" && reply.status === 200) return;
  if (!code) throw unreadableAnswer(reply.status);
  const advice = ADVICE.find(([pattern]) => pattern.test(code))?.[1] ?? "see the Aliyun console";
  throw new SmsError(FAULTS[code] ?? "sender", `it answered ${code}; ${advice}`);
}

export const aliyun = settings.transform(
  (config): SenderEntry => ({
    type: config.type,
    regions: config.regions,
    create: ({ clock }) => ({
      async send(message, signal) {
        const params = {
          PhoneNumbers: message.mobile.replace(/^\+(86)?/, ""),
          SignName: config.signName,
          TemplateCode: templateFor(config.templateCode, message),
          TemplateParam: JSON.stringify(
            Object.fromEntries(config.templateParams.map((name) => [name, String(message[name])])),
          ),
        };
        const { host } = new URL(config.baseUrl);
        const { query, headers } = signAliyun(config, { host, params, now: clock(), nonce: randomUUID() });
        requireSent(
          await callOut(`${config.baseUrl}/?${query}`, {
            method: "POST",
            headers: { ...headers, accept: "application/json" },
            signal,
          }),
        );
      },
    }),
  }),
);
