import { z } from "zod";
import { wholeNumber } from "../../base/input/params.js";
import { chooseLanguage } from "../../base/language.js";
import { shape, type ValueOf } from "../../base/shape.js";
import { CHALLENGE_ERRORS } from "../../core/codes/challenges.js";
import type { ImageCodes } from "../../core/codes/image-codes.js";
import { type SmsRequests, smsParams } from "../../core/codes/sms/requests.js";
import type { KeyChallenges } from "../../core/devices/key-challenges.js";
import { anyDevice, app, appOrAnyDevice } from "../guards/apps.js";
import type { AddressReader, IpReader } from "../plumbing/address.js";
import { send, sendJson } from "../plumbing/respond.js";
import { type Answer, json } from "../table/answers.js";
import { fromQuery, passedOn } from "../table/inputs.js";
import { type Route, route } from "../table/route.js";

const imageParams = z.object({
  width: wholeNumber(60, 600).optional().describe("The picture's width in pixels."),
  height: wholeNumber(20, 200).optional().describe("The picture's height in pixels."),
});

const IMAGE_CODE = shape(
  "ImageCode",
  () =>
    z.object({
      image: z.string().describe("The PNG, as a data URL."),
      expires_in: z.int().describe("For how many seconds the code works."),
    }),
  { image: "data:image/png;base64,iVBORw0KGgo...", expires_in: 120 },
);

const PICTURE: Answer<{ png: Buffer; expiresIn: number }> = {
  statuses: {
    200: {
      description: "The picture. It comes as JSON if the Accept header prefers `application/json`.",
      content: { "image/png": null, "application/json": IMAGE_CODE },
    },
  },
  send(res, { png, expiresIn }) {
    if (res.req.accepts(["image/png", "application/json"]) !== "application/json")
      return send(res, 200, "image/png", png);
    const image = `data:image/png;base64,${png.toString("base64")}`;
    sendJson(res, 200, { image, expires_in: expiresIn } satisfies ValueOf<typeof IMAGE_CODE>);
  },
};

const CODE_SENT = shape(
  "CodeSent",
  () =>
    z.object({
      expires_in: z.int().describe("For how many seconds the code works."),
      resend_in: z.int().describe("After how many seconds the app may ask for another."),
    }),
  { expires_in: 300, resend_in: 60 },
);

const CHALLENGE = shape(
  "Challenge",
  () =>
    z.object({
      challenge: z.string().describe("What the device signs, or has attested."),
      expires_in: z.int().describe("For how many seconds the challenge works."),
    }),
  { challenge: "Zk3vQ8tL0pWc7YxN2bRfH5mJ9aDsU4eGi1oKqT6yVwE", expires_in: 300 },
);

interface Dependencies {
  keyChallenges: KeyChallenges;
  imageCodes: ImageCodes;
  smsRequests: SmsRequests;
  addressOf: AddressReader;
  ipOf: IpReader;
}

export function codeRoutes(
  smsSettings: { requireClient: boolean; resendSeconds: number },
  { imageCodes, smsRequests, keyChallenges, addressOf, ipOf }: Dependencies,
): Route[] {
  const smsCaller: typeof appOrAnyDevice = smsSettings.requireClient ? app : appOrAnyDevice;
  return [
    route({
      methods: ["GET"],
      path: "/code/image",
      summary: "Get an image code, as a PNG or as JSON",
      description: "The user types the characters in the picture. The app sends them as `imageCode`, from this device.",
      caller: anyDevice,
      input: fromQuery(imageParams),
      limit: "address",
      answer: PICTURE,
      crossOrigin: true,
      hasEffects: true,
      handle: ({ caller, input }) => imageCodes.issue(caller.deviceId, input),
    }),
    route({
      methods: ["GET", "POST"],
      path: "/code/sms",
      summary: "Have an SMS code sent",
      example: { mobile: "+8613800138000" },
      description: "The code works only from this device, for this number and for this purpose.",
      caller: smsCaller,
      input: passedOn(smsParams),
      answer: json(CODE_SENT, "The code is on its way."),
      errors: [
        "unauthorized_client",
        "invalid_mobile",
        "region_not_allowed",
        ...CHALLENGE_ERRORS,
        "attestation_required",
        "rate_limited",
        "sms_unavailable",
        "temporarily_unavailable",
      ],
      crossOrigin: true,
      hasEffects: true,
      async handle({ caller: { client, device }, input, req }) {
        const language = chooseLanguage(req.headers["accept-language"]);
        const caller = { client, device, address: addressOf(req), readIp: () => ipOf(req), language };
        const { expiresIn } = await smsRequests.send(caller, input);
        return { expires_in: expiresIn, resend_in: smsSettings.resendSeconds };
      },
    }),
    route({
      methods: ["POST"],
      path: "/code/challenge",
      summary: "Get a challenge for a device key or an attestation",
      description: "The challenge works once, and only for this client and device.",
      caller: app,
      limit: "address",
      answer: json(CHALLENGE, "The challenge."),
      errors: ["unauthorized_client"],
      crossOrigin: true,
      async handle({ caller }) {
        const { challenge, expiresIn } = await keyChallenges.issue(caller);
        return { challenge, expires_in: expiresIn };
      },
    }),
  ];
}
