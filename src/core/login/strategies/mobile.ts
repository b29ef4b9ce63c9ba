import { z } from "zod";
import { FIELDS } from "../../../base/input/param-fields.js";
import { parse } from "../../../base/input/params.js";
import type { PhoneNumbers } from "../../../base/input/phone-numbers.js";
import { type Accounts, noAccountForNumber } from "../../accounts/accounts.js";
import type { UserStore } from "../../accounts/user.js";
import { requireLogin } from "../../clients/clients.js";
import { readSmsCode, type SmsCodes } from "../../codes/sms-codes.js";
import type { Login } from "../login.js";

export const mobileParams = z.object({ mobile: FIELDS.mobile, smsCode: FIELDS.smsCode });

interface Dependencies {
  phoneNumbers: PhoneNumbers;
  smsCodes: SmsCodes;
  users: UserStore;
  accounts: Accounts;
}

/** Logs in the owner of a phone number with the code sent to this device. */
export function mobileLogin({ phoneNumbers, smsCodes, users, accounts }: Dependencies): Login {
  return ({ client, deviceId, params }) => {
    requireLogin(client, "mobile");
    const typed = parse(mobileParams, params);
    const mobile = phoneNumbers.require(typed.mobile);
    const smsCode = readSmsCode(typed.smsCode);

    return async (rollback, newAccount) => {
      await smsCodes.redeem({ deviceId, mobile, purpose: "login" }, smsCode, rollback);
      const find = () => users.byIdentifier("mobile", mobile.number);
      const user = await (client.smsSignUp
        ? accounts.findOrCreate(find, { ...newAccount, mobile: mobile.number })
        : find());
      if (!user) throw noAccountForNumber("This number has no account. The code is still good for /user/regist.");
      return { user, amr: ["sms"] };
    };
  };
}
