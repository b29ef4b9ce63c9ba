import type { RequestHandler, Router } from "express";
import { z } from "zod";
import { parse, wholeNumber } from "../../base/input/params.js";
import { chooseLanguage } from "../../base/language.js";
import type { AddressLimit } from "../../base/limits/address-limit.js";
import type { ImageCodes } from "../../core/codes/image-codes.js";
import type { SmsRequests } from "../../core/codes/sms/requests.js";
import { appDevice } from "../../core/devices/device.js";
import type { ClientCheck } from "../guards/client-check.js";
import type { AddressReader } from "../plumbing/address.js";
import { allowOnly } from "../plumbing/error-handler.js";
import { requireDeviceId } from "../plumbing/headers.js";
import { readParams, readQuery } from "../plumbing/read-params.js";
import { send, sendJson } from "../plumbing/respond.js";

export const imageParams = z.object({
  width: wholeNumber(60, 600).optional(),
  height: wholeNumber(20, 200).optional(),
});

interface Dependencies {
  smsSettings: { requireClient: boolean; resendSeconds: number };
  clientCheck: ClientCheck;
  imageCodes: ImageCodes;
  smsRequests: SmsRequests;
  addressOf: AddressReader;
  limitAddress: AddressLimit;
}

export function codeRoutes(router: Router, deps: Dependencies): void {
  const { smsSettings, clientCheck, imageCodes, smsRequests, addressOf, limitAddress } = deps;

  const sendImage: RequestHandler = async (req, res) => {
    const deviceId = requireDeviceId(req);
    const size = parse(imageParams, readQuery(req));
    await limitAddress(addressOf(req));
    const { png, expiresIn } = await imageCodes.issue(deviceId, size);
    if (req.accepts(["image/png", "application/json"]) !== "application/json") return send(res, 200, "image/png", png);
    sendJson(res, 200, { image: `data:image/png;base64,${png.toString("base64")}`, expires_in: expiresIn });
  };

  const sendSms: RequestHandler = async (req, res) => {
    const { authorization } = req.headers;
    const client = smsSettings.requireClient || authorization ? clientCheck.authenticate(req) : undefined;
    const caller = {
      client,
      device: appDevice(requireDeviceId(req)),
      address: addressOf(req),
      language: chooseLanguage(req.headers["accept-language"]),
    };
    const { expiresIn } = await smsRequests.send(caller, await readParams(req, res));
    sendJson(res, 200, { expires_in: expiresIn, resend_in: smsSettings.resendSeconds });
  };

  router.route("/code/image").head(allowOnly("GET")).get(sendImage).all(allowOnly("GET"));
  router.route("/code/sms").head(allowOnly("GET", "POST")).get(sendSms).post(sendSms).all(allowOnly("GET", "POST"));
}
