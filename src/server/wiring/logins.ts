import { appSessions, type OpenAppSession } from "../../core/login/app-sessions.js";
import { Attempts } from "../../core/login/attempts.js";
import { ImageCodeRule } from "../../core/login/image-code-rule.js";
import { LoginPolicy } from "../../core/login/policy.js";
import { type LoginAttempts, waysIn } from "../../core/login/strategies/index.js";
import type { DeviceKeyServices } from "./device-keys.js";
import type { Features } from "./features.js";
import type { Foundation } from "./foundation.js";
import type { NumberServices } from "./numbers.js";
import { oneTapTokensOf } from "./one-tap.js";

export interface LoginServices {
  imageCodeRule: ImageCodeRule;
  policy: LoginPolicy;
  attempts: LoginAttempts;
  openAppSession: OpenAppSession;
}

export function loginServices(
  base: Foundation,
  features: Features,
  { dormancy, numberAccounts }: NumberServices,
  { proveDeviceKey }: DeviceKeyServices,
): LoginServices {
  const { clock } = base;
  const { users, accounts, phoneNumbers, passwords, passwordCheck, guessThrottle, knownDevices, limitAddress } =
    features;
  const { challenges, smsCodes, pendingSignUps, socialCredentials, socialAccounts } = features;
  const { sessionOpener, customClaims, tokenAnswers, events } = features;
  const { newGuests, guestTokens, guestMerges } = features;
  const { attestationRule, challengeSkips } = features;

  const imageCodeRule = new ImageCodeRule({ challenges, challengeSkips, guessThrottle });
  const ways = waysIn({
    users,
    accounts,
    numberAccounts,
    phoneNumbers,
    passwords,
    passwordCheck,
    guessThrottle,
    imageCodeRule,
    attestationRule,
    smsCodes,
    pendingSignUps,
    socialCredentials,
    socialAccounts,
    newGuests,
    oneTapTokens: oneTapTokensOf(base, features),
    proveDeviceKey,
    deviceKeyIndex: features.deviceKeyIndex,
    clock,
  });
  const policy = new LoginPolicy({ dormancy });
  return {
    imageCodeRule,
    policy,
    attempts: new Attempts({
      ways,
      policy,
      accounts,
      pendingSignUps,
      knownDevices,
      guestTokens,
      limitAddress,
      events,
      clock,
    }),
    openAppSession: appSessions({ sessionOpener, customClaims, tokenAnswers, guestMerges }),
  };
}
