import type { RequestHandler, Router } from "express";
import { z } from "zod";
import type { Clock } from "../../base/clock.js";
import { FIELDS } from "../../base/input/param-fields.js";
import { parse } from "../../base/input/params.js";
import type { PhoneNumbers } from "../../base/input/phone-numbers.js";
import type { AddressLimit } from "../../base/limits/address-limit.js";
import { Rollback } from "../../base/rollback.js";
import type { PasswordChanges } from "../../core/account-changes/password-changes.js";
import type { Removals } from "../../core/account-changes/removals.js";
import type { Accounts } from "../../core/accounts/accounts.js";
import { userView } from "../../core/accounts/views.js";
import { type Codes, readCode } from "../../core/codes/codes.js";
import { SMS } from "../../core/codes/sms/channel.js";
import { appDevice, deviceOrUnnamed } from "../../core/devices/device.js";
import { type Finish, resultOf } from "../../core/login/attempts.js";
import { mobileParams } from "../../core/login/strategies/mobile.js";
import { resetParams } from "../../core/login/strategies/reset.js";
import { requireRecentLogin } from "../../core/sessions/recent-login.js";
import type { Sessions } from "../../core/sessions/sessions.js";
import type { SocialAccounts } from "../../core/social/social-accounts.js";
import type { SocialCredentials } from "../../core/social/social-credentials.js";
import type { BearerCheck } from "../../core/tokens/bearer-check.js";
import type { CustomClaims } from "../../core/tokens/custom-claims.js";
import { bearerToken } from "../guards/bearer-token.js";
import type { ClientCheck } from "../guards/client-check.js";
import type { AddressReader } from "../plumbing/address.js";
import { allowOnly } from "../plumbing/error-handler.js";
import { optionalDeviceId, requireDeviceId } from "../plumbing/headers.js";
import type { Authenticate } from "../plumbing/passport.js";
import { readParams } from "../plumbing/read-params.js";
import { sendJson, sendNoContent } from "../plumbing/respond.js";

export const passwordParams = z.object({ oldPassword: FIELDS.password.optional(), password: FIELDS.password });

interface Dependencies {
  bearerCheck: BearerCheck;
  clientCheck: ClientCheck;
  authenticate: Authenticate;
  accounts: Accounts;
  passwordChanges: PasswordChanges;
  phoneNumbers: PhoneNumbers;
  smsCodes: Codes;
  socialCredentials: SocialCredentials;
  socialAccounts: SocialAccounts;
  removals: Removals;
  sessions: Sessions;
  customClaims: CustomClaims;
  addressOf: AddressReader;
  limitAddress: AddressLimit;
  clock: Clock;
}

/** The ways into an account: its password, its number and its social identities. */
export function credentialRoutes(router: Router, deps: Dependencies): void {
  const { bearerCheck, clientCheck, authenticate, accounts, passwordChanges, phoneNumbers, smsCodes, sessions } = deps;
  const { socialCredentials, socialAccounts, removals, customClaims, addressOf, limitAddress, clock } = deps;

  const changePassword: RequestHandler = async (req, res) => {
    const request = parse(passwordParams, await readParams(req, res));
    const bearer = await bearerCheck.requireOwner(bearerToken(req.headers.authorization));
    await limitAddress(addressOf(req));
    await passwordChanges.change(bearer, request, addressOf(req));
    sendNoContent(res);
  };

  const resetPassword: RequestHandler = async (req, res) => {
    const client = clientCheck.authenticate(req);
    const [device, address] = [appDevice(requireDeviceId(req)), addressOf(req)];
    const params = await readParams(req, res);
    const finish: Finish<void> = ({ user }) =>
      passwordChanges.replace(user, parse(resetParams, params).password, address);
    resultOf(await authenticate("reset", { req, res }, { client, device, address, params }, finish));
    sendNoContent(res);
  };

  const changeMobile: RequestHandler = async (req, res) => {
    const typed = parse(mobileParams, await readParams(req, res));
    const [mobile, smsCode, named] = [
      phoneNumbers.require(typed.mobile),
      readCode(SMS, typed.smsCode),
      optionalDeviceId(req),
    ];
    const bearer = await bearerCheck.requireOwner(bearerToken(req.headers.authorization));
    requireRecentLogin(bearer.session, clock);
    await limitAddress(addressOf(req));
    const device = deviceOrUnnamed(named ?? bearer.session.deviceId);
    const user = await Rollback.around(async (rollback) => {
      await smsCodes.redeem({ device, to: mobile.number, purpose: "bind" }, smsCode, rollback);
      await sessions.require(bearer.session.id, "invalid_token");
      return accounts.changeMobile(bearer.user, mobile.number);
    });
    sendJson(res, 200, userView(user, customClaims.shownTo(bearer)));
  };

  const link: RequestHandler = async (req, res) => {
    const params = { ...(await readParams(req, res)), ...req.params };
    const bearer = await bearerCheck.requireOwner(bearerToken(req.headers.authorization));
    requireRecentLogin(bearer.session, clock);
    const isToken = "idToken" in params || "accessToken" in params;
    const { provider, prove } = isToken ? socialCredentials.readToken(params) : socialCredentials.readCode(params);
    await limitAddress(addressOf(req));
    const user = await Rollback.around(async (rollback) => {
      const identity = await socialAccounts.linkable(provider, await prove(rollback));
      // The provider may have taken seconds, in which this device may have been signed out.
      await sessions.require(bearer.session.id, "invalid_token");
      return accounts.link(bearer.user, identity);
    });
    sendJson(res, 200, userView(user, customClaims.shownTo(bearer)));
  };

  const unlink: RequestHandler = async (req, res) => {
    const { user, session } = await bearerCheck.requireOwner(bearerToken(req.headers.authorization));
    requireRecentLogin(session, clock);
    await removals.unlink(user, String(req.params.providerId), session);
    sendNoContent(res);
  };

  router.route("/user/password").put(changePassword).all(allowOnly("PUT"));
  router.route("/user/password/reset").post(resetPassword).all(allowOnly("POST"));
  router.route("/user/mobile").put(changeMobile).all(allowOnly("PUT"));
  router.route("/user/identities/:providerId").post(link).delete(unlink).all(allowOnly("POST", "DELETE"));
}
