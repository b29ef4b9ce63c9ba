import type { PhoneNumbers } from "../../../base/input/phone-numbers.js";
import { type Accounts, conflictError } from "../../accounts/accounts.js";
import { identityOf } from "../../accounts/identifiers.js";
import type { NewUser } from "../../accounts/new-user.js";
import type { UserStore } from "../../accounts/user.js";
import { usernameKey } from "../../accounts/usernames.js";
import type { AttestationRule } from "../../attestation/attestation-rule.js";
import type { Codes } from "../../codes/codes.js";
import type { GuessThrottle } from "../../factors/guess-throttle.js";
import type { Passwords } from "../../factors/passwords.js";
import type { ClaimableProfile, PendingSignUps } from "../../social/pending-sign-ups.js";
import { accountFields } from "../../social/social-accounts.js";
import type { ImageCodeRule } from "../image-code-rule.js";
import { type NumberAccounts, type NumberLookUp, wantsNewAccount } from "../number-accounts.js";
import { BY_PASSWORD, bySmsTo, type Strategy } from "../strategy.js";
import { readSignUpForm, type SignUpForm } from "./sign-up-form.js";

interface Dependencies {
  phoneNumbers: PhoneNumbers;
  passwords: Passwords;
  imageCodeRule: ImageCodeRule;
  attestationRule: AttestationRule;
  guessThrottle: GuessThrottle;
  smsCodes: Codes;
  pendingSignUps: PendingSignUps;
  users: UserStore;
  accounts: Accounts;
  numberAccounts: NumberAccounts;
}

/** Creates an account, with its pending sign-up's identity, in one write. A proven number that has an account logs into it. */
export function signUp(deps: Dependencies): Strategy {
  const { passwords, imageCodeRule, guessThrottle, smsCodes, pendingSignUps, users, accounts, numberAccounts } = deps;

  const withoutNumber: NumberLookUp = { create: (fields = {}) => accounts.createProven(async () => undefined, fields) };

  async function newAccount(
    form: SignUpForm,
    profile: ClaimableProfile | undefined,
    address: string,
    given: NewUser | undefined,
  ): Promise<NewUser> {
    const { username, password } = form;
    if (username !== undefined && (await users.byIdentifier("username", usernameKey(username)))) {
      // Probing for names counts like guessing, so that `imageCode: afterFailures` stops it.
      await guessThrottle.noteFailure(address);
      throw conflictError("username_taken");
    }
    const fields = profile ? accountFields(profile, given) : given;
    const passwordHash = password === undefined ? undefined : await passwords.hash(password, address);
    return {
      ...fields,
      username,
      passwordHash,
      nickname: form.nickname ?? fields?.nickname,
    };
  }

  return (request) => {
    const { client, device, address } = request;
    const form = readSignUpForm(request, deps);
    const { phone, signUpToken } = form;
    const wantsNew = wantsNewAccount(request.params);

    return async (rollback, given) => {
      await deps.attestationRule.require(request, phone?.mobile.number);
      const profile = await (signUpToken === undefined
        ? pendingSignUps.onDeviceAlone(client, device.key)
        : pendingSignUps.require(client, device.key, signUpToken));
      if (form.password !== undefined) await imageCodeRule.enforce(request, form.challengeAnswer);
      if (phone) await smsCodes.redeem({ device, to: phone.mobile.number, purpose: "login" }, phone.smsCode, rollback);

      const { owner, create } = phone
        ? await numberAccounts.lookUp(request, { number: phone.mobile.number, wantsNew })
        : withoutNumber;
      const fields = owner ? {} : await newAccount(form, profile, address, given);
      await profile?.claim(rollback);
      const user = owner ?? (await create(fields));

      const proof = phone ? bySmsTo(phone.mobile.number) : BY_PASSWORD;
      const toLink = profile && !identityOf(user, profile.identity.key) ? profile.identity : undefined;
      return { found: "user", user, proof, toLink };
    };
  };
}
