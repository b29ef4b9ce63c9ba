import { FIELDS } from "../../../base/input/param-fields.js";
import { parse } from "../../../base/input/params.js";
import type { PhoneNumbers } from "../../../base/input/phone-numbers.js";
import { noAccountForNumber } from "../../accounts/accounts.js";
import type { UserStore } from "../../accounts/user.js";
import { requireLogin } from "../../clients/clients.js";
import { type Codes, readCode } from "../../codes/codes.js";
import { SMS } from "../../codes/sms/channel.js";
import type { Passwords } from "../../factors/passwords.js";
import { bySmsTo, type Strategy } from "../strategy.js";
import { mobileParams } from "./mobile.js";

export const resetParams = mobileParams.extend({ password: FIELDS.password });

interface Dependencies {
  phoneNumbers: PhoneNumbers;
  passwords: Passwords;
  smsCodes: Codes;
  users: UserStore;
}

/** Proves the owner of a phone number with a reset code. A password that would be refused spends no code. */
export function resetBySms({ phoneNumbers, passwords, smsCodes, users }: Dependencies): Strategy {
  return ({ client, device, params }) => {
    requireLogin(client, "form");
    const typed = parse(resetParams, params);
    const { number } = phoneNumbers.require(typed.mobile);
    const smsCode = readCode(SMS, typed.smsCode);
    passwords.requireAcceptable(typed.password);

    return async (rollback) => {
      await smsCodes.redeem({ device, to: number, purpose: "reset" }, smsCode, rollback);
      const user = await users.byIdentifier("mobile", number);
      if (!user) throw noAccountForNumber("This number has no account.");
      return { found: "user", user, proof: bySmsTo(number) };
    };
  };
}
