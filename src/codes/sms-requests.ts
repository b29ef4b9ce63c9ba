import { z } from "zod";
import type { PhoneNumbers } from "../accounts/phone-numbers.js";
import { type Client, isFirstParty } from "../clients/client.js";
import { requireLogin } from "../clients/clients.js";
import type { Language } from "../http/language.js";
import { oneOf, type Params, parse } from "../http/params.js";
import type { AddressLimit } from "../limits/address-limit.js";
import { FIELDS } from "../login/fields.js";
import type { SmsBudgets } from "../sms/budgets.js";
import type { SmsDispatcher } from "../sms/dispatcher.js";
import { composeMessage, SMS_PURPOSES, type SmsMessage, type SmsPurpose, type Wording } from "../sms/message.js";
import type { PumpingGuard } from "../sms/pumping-guard.js";
import type { TestNumbers } from "../sms/test-numbers.js";
import { wholeSeconds } from "../support/clock.js";
import { Rollback } from "../support/rollback.js";
import type { SmsCodeOwner, SmsCodes } from "./sms-codes.js";

export const smsParams = z.object({
  mobile: FIELDS.mobile,
  purpose: oneOf(SMS_PURPOSES).default("login"),
  imageCode: FIELDS.imageCode,
});

export interface SmsCaller {
  /** Absent only when `codes.sms.requireClient` is off. */
  client?: Client;
  deviceId: string;
  address: string;
  language: Language;
}

/** A client gets only the codes that it could redeem. */
function requirePurpose(client: Client, purpose: SmsPurpose): void {
  if (purpose !== "bind" || !isFirstParty(client)) requireLogin(client, purpose === "reset" ? "form" : "mobile");
}

interface Dependencies {
  wording: Wording;
  smsCodes: SmsCodes;
  phoneNumbers: PhoneNumbers;
  testNumbers: TestNumbers;
  budgets: SmsBudgets;
  pumpingGuard: PumpingGuard;
  dispatcher: SmsDispatcher;
  limitAddress: AddressLimit;
  /** Lets the sandbox show the message. */
  onSent?: (deviceId: string, message: SmsMessage) => void;
}

/** A request for an SMS code, from an app or from the hosted page. */
export class SmsRequests {
  constructor(private readonly deps: Dependencies) {}

  async send(caller: SmsCaller, params: Params): Promise<{ expiresIn: number }> {
    const { smsCodes, phoneNumbers, testNumbers, budgets, dispatcher, limitAddress } = this.deps;
    const { mobile, purpose, imageCode } = parse(smsParams, params);
    if (caller.client) requirePurpose(caller.client, purpose);
    const owner = { deviceId: caller.deviceId, mobile: phoneNumbers.require(mobile), purpose };
    const fixedCode = testNumbers(owner.mobile);
    if (fixedCode === undefined) dispatcher.requireServed(owner.mobile);
    await limitAddress(caller.address);

    if (fixedCode === undefined) return { expiresIn: wholeSeconds(await this.deliver(caller, owner, imageCode)) };
    await budgets.reserveForTest(owner.mobile);
    return { expiresIn: wholeSeconds((await smsCodes.prepare(owner, { fixedCode, counters: [] })).lifeMs) };
  }

  /** Gives the code's life. */
  private async deliver(caller: SmsCaller, owner: SmsCodeOwner, imageCode: string | undefined): Promise<number> {
    const { wording, smsCodes, budgets, pumpingGuard, dispatcher, onSent } = this.deps;
    const { deviceId, mobile, purpose } = owner;
    const send = { mobile, deviceId, address: caller.address };

    const { lifeMs, failure } = await Rollback.around(async (rollback) => {
      const counters = await budgets.reserve(send, () => pumpingGuard.admit(send, imageCode, rollback), rollback);
      // Stored first, since a message can reach the phone before its sender has answered.
      const { code, lifeMs, withdraw, confirm } = await smsCodes.prepare(owner, { counters });
      const message = composeMessage(
        { mobile: mobile.number, code, purpose, locale: caller.language, lifeMs },
        { ...wording, appHash: caller.client?.smsAppHash ?? wording.appHash },
      );
      const failure = await dispatcher.send(message, mobile.region, () => budgets.reserveRepeat(mobile));
      // A code that was guessed at costs its budget all the same, or failing sends would give guesses without end.
      if (failure && !failure.mayHaveSent && !(await withdraw()).wasTried) throw failure.error;
      if (confirm) rollback.onSuccess(confirm);
      if (!failure) onSent?.(deviceId, message);
      return { lifeMs, failure };
    });
    if (failure) throw failure.error;
    return lifeMs;
  }
}
