import type { PhoneNumbers } from "../../../base/input/phone-numbers.js";
import { type Accounts, conflictError } from "../../accounts/accounts.js";
import type { NewUser } from "../../accounts/new-user.js";
import type { UserStore } from "../../accounts/user.js";
import { usernameKey } from "../../accounts/usernames.js";
import type { SmsCodes } from "../../codes/sms-codes.js";
import type { GuessThrottle } from "../../factors/guess-throttle.js";
import type { Passwords } from "../../factors/passwords.js";
import type { ParkedProfile, ParkedProfiles } from "../../social/parked-profiles.js";
import { accountFields } from "../../social/social-accounts.js";
import type { ImageCodeRule } from "../image-code-rule.js";
import type { Login } from "../login.js";
import { readSignUpForm, type SignUpForm } from "../sign-up-form.js";

interface Dependencies {
  phoneNumbers: PhoneNumbers;
  passwords: Passwords;
  imageCodeRule: ImageCodeRule;
  guessThrottle: GuessThrottle;
  smsCodes: SmsCodes;
  parkedProfiles: ParkedProfiles;
  users: UserStore;
  accounts: Accounts;
}

/** Creates an account, with its parked identity, in one write. A proven number that has an account logs into it. */
export function signUp(deps: Dependencies): Login {
  const { passwords, imageCodeRule, guessThrottle, smsCodes, parkedProfiles, users, accounts } = deps;

  async function newAccount(form: SignUpForm, parked: ParkedProfile | undefined, address: string): Promise<NewUser> {
    const { username, password } = form;
    if (username !== undefined && (await users.byIdentifier("username", usernameKey(username)))) {
      // Probing for names counts like guessing, so that `imageCode: afterFailures` stops it.
      await guessThrottle.noteFailure(address);
      throw conflictError("username_taken");
    }
    const social = parked && accountFields(parked);
    const passwordHash = password === undefined ? undefined : await passwords.hash(password, address);
    return {
      ...social,
      username,
      passwordHash,
      mobile: form.phone?.mobile.number,
      nickname: form.nickname ?? social?.nickname,
    };
  }

  return (request) => {
    const { client, deviceId, address } = request;
    const form = readSignUpForm(request, deps);
    const { phone, signUpToken } = form;

    return async (rollback) => {
      const parked = await (signUpToken === undefined
        ? parkedProfiles.onDeviceAlone(client, deviceId)
        : parkedProfiles.require(client, deviceId, signUpToken));
      if (form.password !== undefined) await imageCodeRule.enforce(request, form.imageCode);
      if (phone) await smsCodes.redeem({ deviceId, mobile: phone.mobile, purpose: "login" }, phone.smsCode, rollback);

      const findOwner = async () => phone && users.byIdentifier("mobile", phone.mobile.number);
      const owner = await findOwner();
      const fields = owner ? {} : await newAccount(form, parked, address);
      await parked?.claim(rollback);
      const user = owner ?? (await accounts.findOrCreate(findOwner, fields));

      const amr = [phone ? "sms" : "pwd"];
      const isLinked = !parked || user.identities.some(({ key }) => key === parked.identity.key);
      return { user: isLinked ? user : await accounts.link(user, parked.identity), amr };
    };
  };
}
