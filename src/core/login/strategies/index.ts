import type { Attempts, WayIn } from "../attempts.js";
import { withBinding } from "./binding.js";
import { deviceKeyLogin } from "./device-key.js";
import { formLogin } from "./form.js";
import { guestLogin } from "./guest.js";
import { mobileLogin } from "./mobile.js";
import { oneTapLogin } from "./one-tap.js";
import { openIdLogin } from "./openid.js";
import { passwordGrantLogin } from "./password-grant.js";
import { resetBySms } from "./reset.js";
import { signUp } from "./sign-up.js";
import { socialLogin } from "./social.js";

type Dependencies = Parameters<typeof formLogin>[0] &
  Parameters<typeof mobileLogin>[0] &
  Parameters<typeof oneTapLogin>[0] &
  Parameters<typeof deviceKeyLogin>[0] &
  Parameters<typeof socialLogin>[0] &
  Parameters<typeof guestLogin>[0] &
  Parameters<typeof signUp>[0] &
  Parameters<typeof resetBySms>[0];

/** The names are the `method` of the audit trail and the metrics. */
export type WayName =
  "form" | "mobile" | "oneTap" | "device" | "openid" | "social" | "signUp" | "guest" | "password" | "reset";

export type LoginAttempts = Attempts<WayName>;

/** Every way to be taken for a user. */
export function waysIn(deps: Dependencies): Record<WayName, WayIn> {
  const { pendingSignUps } = deps;
  return {
    form: { purpose: "login", strategy: withBinding(formLogin(deps), pendingSignUps) },
    mobile: { purpose: "login", strategy: withBinding(mobileLogin(deps), pendingSignUps) },
    oneTap: { purpose: "login", strategy: oneTapLogin(deps) },
    device: { purpose: "login", strategy: deviceKeyLogin(deps) },
    openid: { purpose: "login", strategy: openIdLogin(deps) },
    social: { purpose: "login", strategy: socialLogin(deps) },
    signUp: { purpose: "login", strategy: signUp(deps) },
    guest: { purpose: "login", strategy: guestLogin(deps) },
    password: { purpose: "login", strategy: passwordGrantLogin(deps) },
    reset: { purpose: "reset", strategy: resetBySms(deps) },
  };
}
