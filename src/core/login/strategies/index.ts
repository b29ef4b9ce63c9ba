import { withBinding } from "../binding.js";
import type { Login } from "../login.js";
import { formLogin } from "./form.js";
import { mobileLogin } from "./mobile.js";
import { openIdLogin } from "./openid.js";
import { signUp } from "./sign-up.js";
import { socialLogin } from "./social.js";

type Dependencies = Parameters<typeof formLogin>[0] &
  Parameters<typeof mobileLogin>[0] &
  Parameters<typeof socialLogin>[0] &
  Parameters<typeof signUp>[0];

export type Logins = Record<"form" | "mobile" | "openid" | "social" | "signUp", Login>;

export function createLogins(deps: Dependencies): Logins {
  return {
    form: withBinding(formLogin(deps), deps),
    mobile: withBinding(mobileLogin(deps), deps),
    openid: openIdLogin(deps),
    social: socialLogin(deps),
    signUp: signUp(deps),
  };
}
