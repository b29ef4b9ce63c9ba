import type { RequestHandler, Router } from "express";
import { z } from "zod";
import { FIELDS } from "../../base/input/param-fields.js";
import { parse, text } from "../../base/input/params.js";
import type { AddressLimit } from "../../base/limits/address-limit.js";
import { displayText } from "../../base/text.js";
import { userScope } from "../../core/clients/scopes.js";
import { appDevice } from "../../core/devices/device.js";
import type { OpenAppSession } from "../../core/login/app-sessions.js";
import { type Finish, resultOf } from "../../core/login/attempts.js";
import type { WayName } from "../../core/login/strategies/index.js";
import type { PendingSignUps } from "../../core/social/pending-sign-ups.js";
import { signUpRequired } from "../../core/social/pending-sign-ups.js";
import type { TokenAnswer } from "../../core/tokens/token-answers.js";
import type { ClientCheck } from "../guards/client-check.js";
import type { AddressReader } from "../plumbing/address.js";
import { allowOnly } from "../plumbing/error-handler.js";
import { requireDeviceId } from "../plumbing/headers.js";
import type { Authenticate } from "../plumbing/passport.js";
import { readParams } from "../plumbing/read-params.js";
import { sendJson } from "../plumbing/respond.js";

export const sessionParams = z.object({ scope: text(2048).optional(), deviceName: text(1024).optional() });
const recallHeaders = z.object({ signUpToken: FIELDS.signUpToken });

interface Dependencies {
  socialPath: string;
  clientCheck: ClientCheck;
  authenticate: Authenticate;
  openAppSession: OpenAppSession;
  pendingSignUps: PendingSignUps;
  addressOf: AddressReader;
  limitAddress: AddressLimit;
}

export function loginRoutes(router: Router, deps: Dependencies): void {
  const { socialPath, clientCheck, authenticate, openAppSession, pendingSignUps, addressOf, limitAddress } = deps;

  const login =
    (name: WayName): RequestHandler =>
    async (req, res) => {
      const client = clientCheck.authenticate(req);
      const device = appDevice(requireDeviceId(req));
      const params = { ...(await readParams(req, res)), ...req.params };
      const asked = parse(sessionParams, params);
      const scope = userScope(asked.scope, client);
      const deviceName = displayText(asked.deviceName ?? "", 128);
      const request = { client, device, address: addressOf(req), requestId: res.locals.requestId, params };
      const finish: Finish<TokenAnswer> = (proven) => openAppSession({ client, device, deviceName, scope }, proven);
      sendJson(res, 200, resultOf(await authenticate(name, { req, res }, request, finish)));
    };

  const recallSignUp: RequestHandler = async (req) => {
    const deviceId = requireDeviceId(req);
    const { signUpToken } = parse(recallHeaders, { signUpToken: req.headers.signuptoken || undefined });
    await limitAddress(addressOf(req));
    throw signUpRequired(await pendingSignUps.recall(deviceId, signUpToken));
  };

  const [onlyPost, getOrPost] = [allowOnly("POST"), allowOnly("GET", "POST")];
  router.route("/authentication/form").post(login("form")).all(onlyPost);
  router.route("/authentication/mobile").post(login("mobile")).all(onlyPost);
  router.route("/authentication/openid").post(login("openid")).all(onlyPost);
  router.route("/user/regist").post(login("signUp")).all(onlyPost);
  router.route("/social/signUp").get(recallSignUp).all(allowOnly("GET"));
  router.route(`${socialPath}/:providerId`).head(getOrPost).get(login("social")).post(login("social")).all(getOrPost);
}
