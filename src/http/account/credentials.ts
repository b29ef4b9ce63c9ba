import { z } from "zod";
import { FIELDS } from "../../base/input/param-fields.js";
import { parse } from "../../base/input/params.js";
import type { PhoneNumbers } from "../../base/input/phone-numbers.js";
import { Rollback } from "../../base/rollback.js";
import type { ChangeNumber } from "../../core/account-changes/number-changes.js";
import type { PasswordChanges } from "../../core/account-changes/password-changes.js";
import type { Removals } from "../../core/account-changes/removals.js";
import { ACCOUNT_CHANGE_ERRORS, type Accounts } from "../../core/accounts/accounts.js";
import { USER, userView } from "../../core/accounts/views.js";
import { type Codes, readCode } from "../../core/codes/codes.js";
import { SMS } from "../../core/codes/sms/channel.js";
import { deviceOrUnnamed } from "../../core/devices/device.js";
import type { KnownDevices } from "../../core/devices/known-devices.js";
import { GUEST_SIGN_UP_ERRORS, type GuestSignUps } from "../../core/guests/guest-sign-ups.js";
import { ATTEMPT_ERRORS, type Finish, resultOf } from "../../core/login/attempts.js";
import { mobileParams } from "../../core/login/strategies/mobile.js";
import { resetParams } from "../../core/login/strategies/reset.js";
import type { Sessions } from "../../core/sessions/sessions.js";
import type { SocialAccounts } from "../../core/social/social-accounts.js";
import { type SocialCredentials, socialCodeParams, socialTokenParams } from "../../core/social/social-credentials.js";
import type { CustomClaims } from "../../core/tokens/custom-claims.js";
import { app } from "../guards/apps.js";
import { owner, withRecentLogin } from "../guards/bearers.js";
import type { AddressReader } from "../plumbing/address.js";
import { DEVICE_ID_HEADER, optionalDeviceId } from "../plumbing/headers.js";
import type { Authenticate } from "../plumbing/passport.js";
import { json, noContent } from "../table/answers.js";
import { fromParams, fromParamsBy, fromPath, passedOn } from "../table/inputs.js";
import { type Route, route } from "../table/route.js";

const passwordParams = z.object({
  oldPassword: FIELDS.password.optional().describe("The present password. It is required if the user has one."),
  password: FIELDS.password.describe("The new password."),
});
const identityPath = z.object({ providerId: z.string().describe("The `providerId` of one of the user's identities.") });

interface Dependencies {
  authenticate: Authenticate;
  accounts: Accounts;
  passwordChanges: PasswordChanges;
  changeNumber: ChangeNumber;
  phoneNumbers: PhoneNumbers;
  smsCodes: Codes;
  socialCredentials: SocialCredentials;
  socialAccounts: SocialAccounts;
  guestSignUps: GuestSignUps;
  removals: Removals;
  sessions: Sessions;
  knownDevices: KnownDevices;
  customClaims: CustomClaims;
  addressOf: AddressReader;
}

/** The ways into an account: its password, its number and its social identities. */
export function credentialRoutes(deps: Dependencies): Route[] {
  const { authenticate, accounts, passwordChanges, changeNumber, phoneNumbers, smsCodes, sessions } = deps;
  const { socialCredentials, socialAccounts, guestSignUps, removals, knownDevices, customClaims, addressOf } = deps;

  const newNumber = fromParamsBy([mobileParams], (params, req) => {
    const { mobile, smsCode } = parse(mobileParams, params);
    const { number } = phoneNumbers.require(mobile);
    return { number, smsCode: readCode(SMS, smsCode), deviceId: optionalDeviceId(req) };
  });

  return [
    route({
      methods: ["PUT"],
      path: "/user/password",
      summary: "Change the password",
      example: { oldPassword: "the old password", password: "a new password" },
      description: "A user who has no password yet sets one without `oldPassword`, within 10 minutes of a login.",
      caller: owner,
      input: fromParams(passwordParams),
      inputFirst: true,
      limit: "address",
      answer: noContent("The password is changed, and the user's other devices are signed out."),
      errors: [...ACCOUNT_CHANGE_ERRORS, "weak_password", "reauthentication_required"],
      crossOrigin: true,
      handle: ({ caller, input, req }) => passwordChanges.change(caller, input, addressOf(req)),
    }),
    route({
      methods: ["POST"],
      path: "/user/password/reset",
      summary: "Reset the password by SMS code",
      example: { mobile: "+8613800138000", smsCode: "123456", password: "a new password" },
      description: "First ask `/code/sms` for a code with the purpose `reset`.",
      caller: app,
      input: passedOn(resetParams),
      answer: noContent("The password is changed, and every device is signed out."),
      errors: [...ATTEMPT_ERRORS, "invalid_mobile", "invalid_sms_code", "weak_password", "account_dormant"],
      crossOrigin: true,
      async handle({ caller, input: params, req, res }) {
        const address = addressOf(req);
        const finish: Finish<void> = async (admitted) => ({
          result: await passwordChanges.reset(admitted, parse(resetParams, params).password, address, caller.device),
        });
        resultOf(await authenticate("reset", { req, res }, { ...caller, address, params }, finish));
      },
    }),
    route({
      methods: ["PUT"],
      path: "/user/mobile",
      summary: "Change the number",
      example: { mobile: "+8613800138000", smsCode: "123456" },
      description: "First ask `/code/sms` for a code to the new number, with the purpose `bind`.",
      caller: withRecentLogin(owner),
      input: { ...newNumber, headers: [{ ...DEVICE_ID_HEADER, required: false }] },
      inputFirst: true,
      limit: "address",
      answer: json(USER, "The user, with the new number."),
      errors: [
        ...ACCOUNT_CHANGE_ERRORS,
        ...GUEST_SIGN_UP_ERRORS,
        "invalid_mobile",
        "invalid_sms_code",
        "mobile_taken",
        "device_id_required",
      ],
      crossOrigin: true,
      async handle({ caller, input: { number, smsCode, deviceId }, req }) {
        await guestSignUps.requireMayAddNumber(caller, number);
        const device = deviceOrUnnamed(deviceId ?? caller.session.deviceId, caller.claims.cnf?.jkt);
        const user = await Rollback.around(async (rollback) => {
          await smsCodes.redeem({ device, to: number, purpose: "bind" }, smsCode, rollback);
          await sessions.require(caller.session.id, "invalid_token");
          return changeNumber(caller.user, number, { device, address: addressOf(req) }, caller.session.id);
        });
        if (caller.user.guest) await knownDevices.noteGuestSignUp(user, caller.session);
        return userView(user, customClaims.shownTo(caller));
      },
    }),
    route({
      methods: ["DELETE"],
      path: "/user/mobile",
      summary: "Remove the number",
      description: "The account must have another way in: a user name with a password, or a social identity.",
      caller: withRecentLogin(owner),
      limit: "address",
      answer: noContent("The number no longer opens this account."),
      errors: ["not_found", "last_login_method"],
      crossOrigin: true,
      handle: ({ caller, req }) => removals.removeMobile(caller.user, caller.session, addressOf(req)),
    }),
    route({
      methods: ["POST"],
      path: "/user/identities/:providerId",
      summary: "Link an identity",
      description: "Send what the provider's SDK gave the app: a `code`, an `idToken` or an `accessToken`.",
      caller: withRecentLogin(owner),
      input: fromParamsBy([socialTokenParams, socialCodeParams.partial()], (params) =>
        "idToken" in params || "accessToken" in params
          ? socialCredentials.readToken(params)
          : socialCredentials.readCode(params),
      ),
      limit: "address",
      answer: json(USER, "The user, with the new identity."),
      errors: [
        ...ACCOUNT_CHANGE_ERRORS,
        ...GUEST_SIGN_UP_ERRORS,
        "unknown_provider",
        "identity_taken",
        "provider_unavailable",
      ],
      crossOrigin: true,
      async handle({ caller, input: { provider, prove } }) {
        await guestSignUps.requireMayAddIdentity(caller);
        const user = await Rollback.around(async (rollback) => {
          const identity = await socialAccounts.linkable(provider, await prove(rollback));
          // The provider may have taken seconds, in which this device may have been signed out.
          await sessions.require(caller.session.id, "invalid_token");
          return accounts.link(caller.user, identity, caller.session.id);
        });
        if (caller.user.guest) await knownDevices.noteGuestSignUp(user, caller.session);
        return userView(user, customClaims.shownTo(caller));
      },
    }),
    route({
      methods: ["DELETE"],
      path: "/user/identities/:providerId",
      summary: "Unlink an identity",
      caller: withRecentLogin(owner),
      input: fromPath(identityPath),
      limit: "address",
      answer: noContent("The identity no longer opens this account."),
      errors: [...ACCOUNT_CHANGE_ERRORS, "not_found", "last_login_method", "provider_unavailable"],
      crossOrigin: true,
      handle: ({ caller, input, req }) =>
        removals.unlink(caller.user, input.providerId, addressOf(req), caller.session),
    }),
  ];
}
